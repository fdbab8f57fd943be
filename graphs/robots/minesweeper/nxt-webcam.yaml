# The Minesweeper of Karlsson et al. (2014), with an ordinary camera on its head. Lengths are in metres.
wheels:
  diameter: 0.055765
  track: 0.110113
  counts_per_turn: 360
camera:          # as it looks when the head points ahead
  columns: 320
  rows: 240
  fov_deg: 60    # horizontal
  pitch_deg: 0
  height: 0.20
  ahead: 0.02    # of the axis about which it pans
