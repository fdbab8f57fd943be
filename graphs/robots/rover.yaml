# A rover whose camera sees the floor ahead and markers low on the walls. Lengths are in metres.
wheels:
  diameter: 0.08
  track: 0.16            # between the middles of the tyres
  counts_per_turn: 1440  # edges of both channels
camera:
  columns: 640
  rows: 480
  fov_deg: 70    # horizontal
  height: 0.25
  ahead: 0.04    # of the axle
  pitch_deg: 20  # below the horizontal
