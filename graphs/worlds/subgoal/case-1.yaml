# Case study I of Chatterjee et al., section 3.7. The book gives the goal and the obstacle's face; the room is ours.
bounds: [-0.6, -1.5, 3, 1.5]
wall_height: 0.5
goals: [[2, 0]]
things:
  - {corners: [[0.9, -0.85], [1.15, -0.85], [1.15, 0.3], [0.9, 0.3]], height: 0.3, colour: brown}
