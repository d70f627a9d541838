# An office and lab, 24 x 15 m. From the lobby at (0, 0), three doors lead to the store at (17.2, -1.2).
sim:
  world:
    margin: 0.5
    shapes:
      - {wall: [[-3, -3], [21, -3], [21, 12], [-3, 12], [-3, -3]], thickness: 0.25}
      # West wing: lobby, meeting room, library. The gaps between walls are doors.
      - {wall: [[4.5, -3], [4.5, 1.3]], thickness: 0.15}
      - {wall: [[4.5, 2.5], [4.5, 4.4]], thickness: 0.15}
      - {wall: [[-3, 3.2], [4.5, 3.2]], thickness: 0.15}
      - {wall: [[4.5, 5.5], [4.5, 7.4]], thickness: 0.15}
      - {wall: [[-3, 7.2], [4.5, 7.2]], thickness: 0.15}
      - {wall: [[4.5, 12], [4.5, 8.5], [4.5, 8.8], [7.2, 8.8]], thickness: 0.15}
      - {polygon: [[-2.2, 1.2], [-1.6, 1.2], [-1.6, 1.9], [0.4, 1.9], [0.4, 2.5], [-2.2, 2.5]]}  # reception
      - {box: [1.2, -2.4, 2.4, 0.8]}  # sofa
      - {circle: [3.7, -2.2, 0.35]}  # plant
      - {box: [0.3, 5.2, 3.6, 1.2]}  # meeting table
      - {box: [-0.8, 10.7, 4.2, 0.4]}  # bookshelves
      - {box: [-0.8, 9, 4.2, 0.4]}
      - {circle: [3, 10.5, 0.5]}
      # The corridor loops round the kitchen and the server room.
      - {wall: [[7.8, 6.5], [6.8, 6.5], [6.8, 3.1], [13.2, 3.1], [13.2, 6.5], [12.6, 6.5]], thickness: 0.15}
      - {wall: [[8.9, 6.5], [11.5, 6.5], [10.8, 6.5], [10.8, 3.1]], thickness: 0.15}
      - {circle: [8.8, 4.5, 0.55]}
      - {box: [12, 3.7, 1.6, 0.7]}
      # North: two offices.
      - {wall: [[8.3, 8.8], [11, 8.8], [10, 8.8], [10, 12]], thickness: 0.15}
      - {wall: [[12.1, 8.8], [15.5, 8.8]], thickness: 0.15}
      - {box: [6.3, 10.8, 1.8, 0.8]}
      - {box: [13.7, 10.5, 1.8, 0.8], theta: -0.5}
      # South: open-plan desks.
      - {wall: [[4.5, 0.8], [5.4, 0.8]], thickness: 0.15}
      - {wall: [[6.5, 0.8], [13.5, 0.8]], thickness: 0.15}
      - {wall: [[14.6, 0.8], [15.5, 0.8]], thickness: 0.15}
      - {box: [7.4, -1.8, 1.3, 2.2]}
      - {box: [10, -1.8, 1.3, 2.2]}
      - {box: [12.6, -1.8, 1.3, 2.2]}
      # East: the lab, and the store behind it.
      - {wall: [[15.5, 12], [15.5, 6.2]], thickness: 0.15}
      - {wall: [[15.5, 5], [15.5, -3]], thickness: 0.15}
      - {wall: [[15.5, 0.8], [19.1, 0.8]], thickness: 0.15}
      - {wall: [[20.3, 0.8], [21, 0.8]], thickness: 0.15}
      - {box: [18.2, 11.4, 4.4, 0.8]}  # benches
      - {box: [18.2, 9.2, 2.4, 1]}
      - {box: [16, 2.4, 0.7, 2.4]}
      - {circle: [18.2, 7, 0.25]}  # pillars
      - {circle: [-2.1, -2.1, 0.25]}
      - {box: [18.2, -2.6, 4.4, 0.5]}  # shelves
      # Crates that the robot's map lacks.
      - {box: [8.3, 2.48, 0.7, 0.7], theta: 0.2, mapped: false}
      - {box: [12.4, 2.5, 0.7, 0.9], mapped: false}
      - {box: [17.8, 3.4, 0.8, 0.8], theta: 0.5, mapped: false}
