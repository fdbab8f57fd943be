# mouse.yaml at half its size, for half-size mazes. Lengths are in metres.
camera:
  columns: 310
  rows: 240
  fov_deg: 78      # horizontal
  height: 0.10     # of the lens, above the floor
  ahead: 0.03      # of the axle
  pitch_deg: 56    # below the horizontal
wheels:
  diameter: 0.037
  track: 0.05      # between the middles of the tyres
  counts_per_turn: 2048
