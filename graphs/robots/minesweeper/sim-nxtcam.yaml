# The simulated minesweeper: nxt-nxtcam.yaml with the bearings that calibrate-bearings found for it.
camera:
  columns: 176
  rows: 144
  fov_deg: 43.0
  height: 0.2
  ahead: 0.02
  pitch_deg: 0.0
  roll_deg: 90.0
wheels:
  diameter: 0.055765
  track: 0.110113
  counts_per_turn: 360.0
bearings:
  anticlockwise_offset_deg: -1.154
  anticlockwise_scale: 0.9374
  clockwise_offset_deg: 4.458
  clockwise_scale: 0.934
  wobble_cos_deg: 0.312
  wobble_sin_deg: 0.157
