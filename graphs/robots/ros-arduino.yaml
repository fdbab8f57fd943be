# A guess at a small robot on two geared motors. Copy this file and measure your own. Lengths are in metres.
wheels:
  diameter: 0.065
  track: 0.17            # between the middles of the tyres
  counts_per_turn: 1920  # by how much the reply to `e` grows in one turn of a wheel
camera:          # a guess at a 4 : 3 webcam
  columns: 320
  rows: 240
  fov_deg: 70    # horizontal
  height: 0.20
  ahead: 0.06    # of the axle
  pitch_deg: 55  # below the horizontal
