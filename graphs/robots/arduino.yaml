# A guess at a small robot on two servos. Copy this file and measure your own. Lengths are in metres.
wheels:
  diameter: 0.066
  track: 0.105           # between the middles of the tyres
  counts_per_turn: 3200  # steps for steppers (200 × 16 here), edges of both channels for encoders
camera:          # a guess at a 4 : 3 webcam
  columns: 320
  rows: 240
  fov_deg: 70    # horizontal
  height: 0.20
  ahead: 0.06    # of the axle
  pitch_deg: 55  # below the horizontal
