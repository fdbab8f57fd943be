# A room with cartons, and a route round a square of 2 m that is ruled every 20 cm.
bounds: [-2, -2, 2, 2]
wall_height: 1
start: {x: -1, y: -1, heading: 0}
goals: [[1, -1], [1, 1], [-1, 1], [-1, -1]]
things:
  - {corners: [[-0.35, -0.4], [0.15, -0.4], [0.15, -0.1], [-0.35, -0.1]], height: 0.35}
  - {corners: [[0.2, 0.1], [0.48, 0.25], [0.33, 0.53], [0.05, 0.38]], height: 0.5, colour: yellow}
  - {corners: [[-0.5, 0.2], [-0.25, 0.2], [-0.25, 0.45], [-0.5, 0.45]], height: 0.25, colour: blue}
  - {corners: [[0, -1.9], [0.6, -1.9], [0.6, -1.55], [0, -1.55]], height: 0.45, colour: orange}
  - {corners: [[1.5, -1.45], [1.8, -1.6], [1.98, -1.2], [1.68, -1.05]], height: 0.6, colour: green}
  - {corners: [[1.6, 0], [1.95, 0], [1.95, 0.7], [1.6, 0.7]], height: 0.4}
  - {corners: [[0.7, 1.6], [1.2, 1.6], [1.2, 1.95], [0.7, 1.95]], height: 0.55, colour: red}
  - {corners: [[-0.9, 1.55], [-0.4, 1.65], [-0.46, 1.95], [-0.96, 1.85]], height: 0.3, colour: grey}
  - {corners: [[-1.95, -0.2], [-1.55, -0.2], [-1.55, 0.4], [-1.95, 0.4]], height: 0.5, colour: yellow}
  - {at: [-1.6, 1.5], radius: 0.15, height: 0.4, colour: blue}
  # The ruling
  - {corners: [[-1.003, -1], [-0.997, -1], [-0.997, 1], [-1.003, 1]], height: 0, colour: black}
  - {corners: [[-0.803, -1], [-0.797, -1], [-0.797, 1], [-0.803, 1]], height: 0, colour: black}
  - {corners: [[-0.603, -1], [-0.597, -1], [-0.597, 1], [-0.603, 1]], height: 0, colour: black}
  - {corners: [[-0.403, -1], [-0.397, -1], [-0.397, 1], [-0.403, 1]], height: 0, colour: black}
  - {corners: [[-0.203, -1], [-0.197, -1], [-0.197, 1], [-0.203, 1]], height: 0, colour: black}
  - {corners: [[-0.003, -1], [0.003, -1], [0.003, 1], [-0.003, 1]], height: 0, colour: black}
  - {corners: [[0.197, -1], [0.203, -1], [0.203, 1], [0.197, 1]], height: 0, colour: black}
  - {corners: [[0.397, -1], [0.403, -1], [0.403, 1], [0.397, 1]], height: 0, colour: black}
  - {corners: [[0.597, -1], [0.603, -1], [0.603, 1], [0.597, 1]], height: 0, colour: black}
  - {corners: [[0.797, -1], [0.803, -1], [0.803, 1], [0.797, 1]], height: 0, colour: black}
  - {corners: [[0.997, -1], [1.003, -1], [1.003, 1], [0.997, 1]], height: 0, colour: black}
  - {corners: [[-1, -1.003], [-1, -0.997], [1, -0.997], [1, -1.003]], height: 0, colour: black}
  - {corners: [[-1, -0.803], [-1, -0.797], [1, -0.797], [1, -0.803]], height: 0, colour: black}
  - {corners: [[-1, -0.603], [-1, -0.597], [1, -0.597], [1, -0.603]], height: 0, colour: black}
  - {corners: [[-1, -0.403], [-1, -0.397], [1, -0.397], [1, -0.403]], height: 0, colour: black}
  - {corners: [[-1, -0.203], [-1, -0.197], [1, -0.197], [1, -0.203]], height: 0, colour: black}
  - {corners: [[-1, -0.003], [-1, 0.003], [1, 0.003], [1, -0.003]], height: 0, colour: black}
  - {corners: [[-1, 0.197], [-1, 0.203], [1, 0.203], [1, 0.197]], height: 0, colour: black}
  - {corners: [[-1, 0.397], [-1, 0.403], [1, 0.403], [1, 0.397]], height: 0, colour: black}
  - {corners: [[-1, 0.597], [-1, 0.603], [1, 0.603], [1, 0.597]], height: 0, colour: black}
  - {corners: [[-1, 0.797], [-1, 0.803], [1, 0.803], [1, 0.797]], height: 0, colour: black}
  - {corners: [[-1, 0.997], [-1, 1.003], [1, 1.003], [1, 0.997]], height: 0, colour: black}
