# Case study III: as the first, but once the robot has set off the obstacle is pushed nearer and to the left.
bounds: [-0.6, -1.5, 3, 1.5]
wall_height: 0.5
goals: [[2, 0]]
things:
  - corners: [[0.9, -0.85], [1.15, -0.85], [1.15, 0.3], [0.9, 0.3]]
    height: 0.3
    colour: brown
    route: [[0.875, -0.025]]
    speed: 0.6
    after: 3
