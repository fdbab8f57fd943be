# A Koala with two webcams on a head. Lengths are in metres.
wheels:
  diameter: 0.085
  track: 0.285           # it steers by skidding, so calibrate this on your own floor
  counts_per_turn: 5934  # a pulse is 0.045 mm
camera:          # the left lens, and the place where the head's pan and tilt axes cross
  columns: 640
  rows: 480
  fov_deg: 70    # horizontal
  height: 0.28
  ahead: 0.06    # of the axle
  pitch_deg: 0   # below the horizontal, with the tilt servo at 0
