# A real floor for overhead-maze. Copy this file and measure your own. Metres, with x east and y north.
bounds: [0, 0, 4.2, 2.4]   # west, south, east, north
start: {x: 0.5, y: 0.5, heading: 0}  # roughly
goals: [[4.0, 1.2]]        # the way out
camera_height: 2.4         # of the lenses above the floor
marks:                     # the centre of each ArUco mark (4 × 4), by its number
  0: [0.15, 0.15]
  1: [0.15, 1.20]
  2: [0.15, 2.25]
  3: [0.80, 0.65]
  4: [0.80, 1.75]
  5: [1.45, 0.15]
  6: [1.45, 1.20]
  7: [1.45, 2.25]
  8: [2.10, 0.65]
  9: [2.10, 1.75]
  10: [2.75, 0.15]
  11: [2.75, 1.20]
  12: [2.75, 2.25]
  13: [3.40, 0.65]
  14: [3.40, 1.75]
  15: [4.05, 0.15]
  16: [4.05, 1.60]
  17: [4.05, 2.25]
marker:                    # two triangles on the robot's top, base to base over its axle
  front: red
  back: green
  width: 0.09              # of each base
  length: 0.07             # from base to tip
  gap: 0.01                # between the bases
  height: 0.10             # above the floor
