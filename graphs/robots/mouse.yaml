# The micromouse of Onillon et al. (1995). Copy this file for a robot of your own. Lengths are in metres.
camera:
  columns: 310
  rows: 240
  fov_deg: 78      # horizontal
  height: 0.20     # of the lens, above the floor
  ahead: 0.06      # of the axle
  pitch_deg: 56    # below the horizontal
wheels:
  diameter: 0.074
  track: 0.10      # between the middles of the tyres
  counts_per_turn: 2048
