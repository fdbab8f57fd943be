# The simulated minesweeper: nxt-webcam.yaml with the bearings that calibrate-bearings found for it.
camera:
  columns: 320
  rows: 240
  fov_deg: 60.0
  height: 0.2
  ahead: 0.02
  pitch_deg: 0.0
wheels:
  diameter: 0.055765
  track: 0.110113
  counts_per_turn: 360.0
bearings:
  anticlockwise_offset_deg: -1.148
  anticlockwise_scale: 0.9398
  clockwise_offset_deg: 4.472
  clockwise_scale: 0.9398
  wobble_cos_deg: 0.304
  wobble_sin_deg: 0.167
