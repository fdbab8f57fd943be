# A path wider than the robot, with a box on it, after case study III.
path: [[0, 0], [3, 0]]
width: 0.26
things:
  - {corners: [[1.2, -0.09], [1.4, -0.09], [1.4, 0.09], [1.2, 0.09]], height: 0.2, colour: brown}
