# A Koala with one webcam that sees the floor from its bumper to the horizon. Lengths are in metres.
wheels:
  diameter: 0.085
  track: 0.285           # it steers by skidding, so calibrate this on your own floor
  counts_per_turn: 5934  # a pulse is 0.045 mm
camera:
  columns: 320
  rows: 240
  fov_deg: 70    # horizontal
  height: 0.28
  ahead: 0.06    # of the axle
  pitch_deg: 25  # below the horizontal
