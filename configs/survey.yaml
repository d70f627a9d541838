# A Pioneer 3-AT with no map, on odometry that drifts 2 degrees a metre, surveys a floor of five regions.
include: [builtin:robots/pioneer.yaml, builtin:worlds/floor.yaml]
name: survey

devices:
  base: {drift: 0.035}
  tracker: false
  map: false

behaviours:
  localise: false
  slam:

survey:
  regions: builtin:worlds/floor_regions.yaml
  update: moving-average
  formats: [png, bmp, txt]

# To go on from one run to the next, keep the region grids and the map that places them:
# site: {folder: floor/regions}
# mapping: {folder: floor/map}

plan: SURVEY(); TRAVEL(1.5, -1.5, 1.57)
