# The Koala of Chatterjee et al. (2013). Lengths are in metres.
wheels:
  diameter: 0.085
  track: 0.285           # it steers by skidding, so calibrate this on your own floor
  counts_per_turn: 5934  # a pulse is 0.045 mm
camera:          # a guess at a 4 : 3 webcam
  columns: 320
  rows: 240
  fov_deg: 70    # horizontal
  height: 0.20
  ahead: 0.06    # of the axle
  pitch_deg: 55  # below the horizontal
