# The line follower. For a real robot, copy this file and measure your own. Lengths are in metres.
wheels:
  diameter: 0.066
  track: 0.14            # between the middles of the tyres
  counts_per_turn: 3200  # steps for steppers (200 × 16 here), edges of both channels for encoders
camera:
  columns: 160
  rows: 120
  fov_deg: 70    # horizontal
  height: 0.30
  ahead: 0.05    # of the axle
  pitch_deg: 50  # below the horizontal
