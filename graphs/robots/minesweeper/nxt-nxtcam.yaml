# The Minesweeper of Karlsson et al. (2014), with their wheels. Lengths are in metres.
wheels:
  diameter: 0.055765
  track: 0.110113
  counts_per_turn: 360
camera:          # an NXTCam, as it looks when the head points ahead
  columns: 176
  rows: 144
  fov_deg: 43    # along its longer side
  roll_deg: 90   # it lies on its side; -90 if on the other
  pitch_deg: 0
  height: 0.20
  ahead: 0.02    # of the axis about which it pans
