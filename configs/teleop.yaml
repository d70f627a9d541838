# A Pioneer 3-AT that stands in an open hall and waits for an operator: see docs/remote.md.
include: builtin:robots/pioneer.yaml
name: teleop

remote:

sim:
  world:
    margin: 0.5
    shapes:
      - {wall: [[-15, -15], [15, -15], [15, 15], [-15, 15], [-15, -15]], thickness: 0.3}
      - {circle: [-7, -7, 0.4]}
      - {circle: [-7, 7, 0.4]}
      - {circle: [7, -7, 0.4]}
      - {circle: [7, 7, 0.4]}
