# A room of 10 x 6 m. The robot starts at (0, 0), facing along x.
sim:
  world:
    margin: 0.5
    shapes:
      - wall: [[-1.5, -2], [8.5, -2], [8.5, 4], [-1.5, 4], [-1.5, -2]]
      - wall: [[4, 4], [4, 0.5]]
      - box: [2, 0.8, 0.8, 0.8]  # Its middle, then its size.
      - circle: [6, -0.8, 0.3]
