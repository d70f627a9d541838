# The regions of floor.yaml. The robot is told nothing else of it.
#
#          4 library --- 5 lab
#          |       |         |
#  (porch) 1 ----- 2 ------- 3
version: 1
regions:
  1:
    name: lobby
    corners: [[-3, -3], [3, 3]]
    neighbours: {2: [3, 0], 4: [0, 3]}
  2:
    name: corridor
    corners: [[3, -1.2], [12, 1.2]]
    look_from: [[8, 0]]
    neighbours: {3: [12, 0], 4: [5, 1.2]}
  3:
    name: hall
    corners: [[12, -3], [17, 3]]
    neighbours: {5: [15, 3]}
  4:
    name: library
    corners: [[-3, 3], [3, 3], [3, 1.2], [7, 1.2], [7, 8], [-3, 8]]
    look_from: [[5, 5], [-0.5, 5.5]]
    neighbours: {5: [7, 6]}
  5:
    name: lab
    corners: [[7, 1.2], [12, 1.2], [12, 3], [17, 3], [17, 8], [7, 8]]
    look_from: [[14.5, 5.5], [9.5, 4.5]]
