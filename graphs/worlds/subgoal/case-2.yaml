# Case study II of Chatterjee et al., section 3.7. The book gives the goal; the two obstacles and the room are ours.
bounds: [-0.6, -1.5, 4, 1.5]
wall_height: 0.5
goals: [[3, 0]]
things:
  - {corners: [[0.9, -0.85], [1.15, -0.85], [1.15, 0.1], [0.9, 0.1]], height: 0.3, colour: brown}
  - {corners: [[2.1, 0], [2.35, 0], [2.35, 0.95], [2.1, 0.95]], height: 0.3, colour: blue}
