# The Minesweeper robot of Karlsson et al. (2014), as they calibrated it. Lengths are in metres.
wheels:
  diameter: 0.055765
  track: 0.110113
  counts_per_turn: 360
