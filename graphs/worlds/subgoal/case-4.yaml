# Case study IV: as the second, but each obstacle is pushed into the robot's way as it comes near.
bounds: [-0.6, -1.5, 4, 1.5]
wall_height: 0.5
goals: [[3, 0]]
things:
  - corners: [[0.9, -0.85], [1.15, -0.85], [1.15, 0.1], [0.9, 0.1]]
    height: 0.3
    colour: brown
    route: [[0.875, -0.175]]
    speed: 0.6
    after: 3.1
  - corners: [[2.1, 0], [2.35, 0], [2.35, 0.95], [2.1, 0.95]]
    height: 0.3
    colour: blue
    route: [[2.075, 0.375]]
    speed: 0.6
    after: 17  # the benchmark also tries each second up to 21
