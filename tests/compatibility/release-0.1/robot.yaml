# A robot's measurements, in metres. Use them with --set robot=FILE.
camera:
  columns: 480
  rows: 360
  height: 0.2101637
  ahead: 0.06
  pitch_deg: 53.96808
  intrinsics_size: [480, 360]
  intrinsics: [330.2111, 332.2091, 243.8075, 175.7955]
  distortion: [-0.2201143, 0.06070957, 0.001005265, -0.001557987, 0.0]
  roll_deg: 1.52428
wheels:
  diameter: 0.07405392
  track: 0.1021002
  counts_per_turn: 2048.0
  mismatch: -0.01034248
