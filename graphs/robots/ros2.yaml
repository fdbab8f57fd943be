# A guess at a small ROS 2 robot. Copy this file and measure your own camera. Lengths are in metres.
wheels:  # only to turn odometry into counts and back, so they need not be the robot's own
  diameter: 0.066
  track: 0.16
  counts_per_turn: 16384
camera:
  columns: 320
  rows: 240
  fov_deg: 62    # horizontal
  height: 0.20
  ahead: 0.06    # of the axle
  pitch_deg: 55  # below the horizontal
