# A guess at a small robot on two geared motors. Copy this file and measure your own. Lengths are in metres.
wheels:
  diameter: 0.065
  track: 0.17            # between the middles of the tyres
  counts_per_turn: 1920  # by how much the reply to `e` grows in one turn of a wheel
