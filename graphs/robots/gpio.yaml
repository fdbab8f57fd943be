# A guess at a Raspberry Pi robot on two yellow gear motors, and at any base that has no file here.
# Copy this file and measure your own. Lengths are in metres.
wheels:
  diameter: 0.065
  track: 0.13           # between the middles of the tyres
  counts_per_turn: 360  # every edge of each channel, so 40 for a disc of 20 slots
camera:          # a guess at a Camera Module 2
  columns: 320
  rows: 240
  fov_deg: 62    # horizontal
  height: 0.20
  ahead: 0.06    # of the axle
  pitch_deg: 55  # below the horizontal
