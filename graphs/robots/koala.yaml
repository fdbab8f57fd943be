# The classic K-Team Koala. Lengths are in metres.
wheels:
  diameter: 0.085
  track: 0.285           # it steers by skidding, so calibrate this on your own floor
  counts_per_turn: 5934  # a pulse is 0.045 mm
