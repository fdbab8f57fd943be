# The Minesweeper robot of Karlsson et al. (2014), as they calibrated it. Lengths are in metres.
wheels:
  diameter: 0.055765
  track: 0.110113
  counts_per_turn: 360
camera:          # a guess at a 4 : 3 webcam
  columns: 320
  rows: 240
  fov_deg: 70    # horizontal
  height: 0.20
  ahead: 0.06    # of the axle
  pitch_deg: 55  # below the horizontal
