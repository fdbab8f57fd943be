# For a real robot: once round a square of 2 m, turning left.
bounds: [-1.5, -1.5, 1.5, 1.5]
start: {x: -1, y: -1, heading: 0}
goals: [[1, -1], [1, 1], [-1, 1], [-1, -1]]
