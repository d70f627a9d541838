# A floor of five regions, 20 x 11 m, and a porch that is in none. floor_regions.yaml describes it.
sim:
  world:
    margin: 0.5
    shapes:
      - {wall: [[-3, 0.7], [-3, 8], [17, 8], [17, -3], [12, -3], [12, -0.7]], thickness: 0.2}
      - {wall: [[-3, -0.7], [-3, -3], [3, -3], [3, -0.7]], thickness: 0.2}
      - {wall: [[-3, 1.5], [-6, 1.5], [-6, 0.7]], thickness: 0.2}  # porch
      - {wall: [[-3, -1.5], [-6, -1.5], [-6, -0.7]], thickness: 0.2}
      # 1, the lobby. The gaps between walls are doors.
      - {wall: [[-3, 3], [-0.6, 3]], thickness: 0.15}
      - {wall: [[0.6, 3], [3, 3], [3, 0.7]], thickness: 0.15}
      - {box: [-1.4, -2.5, 2.2, 0.7]}  # sofa
      - {circle: [2.3, 2.3, 0.3]}  # plant
      # 2, the corridor.
      - {wall: [[3, -1.2], [12, -1.2]], thickness: 0.2}
      - {wall: [[3, 1.2], [4.4, 1.2]], thickness: 0.15}
      - {wall: [[5.6, 1.2], [12, 1.2]], thickness: 0.15}
      - {box: [6.6, -0.95, 0.4, 0.4]}  # pillar
      - {circle: [9.8, 0.9, 0.2]}  # bin
      # 3, the hall.
      - {wall: [[12, 0.7], [12, 3], [14.4, 3]], thickness: 0.15}
      - {wall: [[15.6, 3], [17, 3]], thickness: 0.15}
      - {circle: [13.3, -1.8, 0.25]}  # pillar
      - {box: [16.5, -1.8, 0.7, 1.8]}  # bench
      # 4, the library.
      - {wall: [[7, 1.2], [7, 5.4]], thickness: 0.15}
      - {wall: [[7, 6.6], [7, 8]], thickness: 0.15}
      - {box: [-0.6, 7.65, 4, 0.5]}  # shelves
      - {box: [2, 6.3, 1.6, 0.8]}  # table
      # 5, the lab.
      - {box: [9.5, 1.7, 3.6, 0.7]}  # benches
      - {box: [12, 7.5, 4.5, 0.8]}
      - {circle: [12.2, 4.2, 0.3]}  # pillar
