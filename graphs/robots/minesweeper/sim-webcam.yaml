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
  anticlockwise_offset_deg: -1.146
  anticlockwise_scale: 0.9392
  clockwise_offset_deg: 4.467
  clockwise_scale: 0.9399
