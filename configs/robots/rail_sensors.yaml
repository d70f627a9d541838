# The inspection sensors of the rail car. The anomalies appear after the first lap, which takes about 1,500 s:
# in `PATROL(); PATROL()` the first learns the baselines, and the second finds them.
version: 1

devices:
  video:
    driver: sim.camera
    anomalies:
      - {place: 24, kind: object, from_s: 1500}
      - {place: 71, kind: leak, from_s: 1500}
      - {place: 112, kind: missing, from_s: 1500}
  thermal:
    driver: sim.thermal
    anomalies:
      - {place: 43, kind: hot, from_s: 1500}
  audio:
    driver: sim.microphone
    anomalies:
      - {place: 88, kind: whine, from_s: 1500}
  gas:
    driver: sim.gas
    anomalies:
      - {place: 58, kind: plume, from_s: 1500}

inspection:
  view_width: 3.0  # Metres of the plant across a frame.
