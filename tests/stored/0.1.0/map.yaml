image: "map.pgm"
resolution: 0.25
origin: [-1.0, 2.0, 0.5]
mode: trinary
negate: 0
free_thresh: 0.196
occupied_thresh: 0.65
