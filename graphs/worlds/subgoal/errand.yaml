# What a real robot is told. Lengths are in metres.
start: {x: 0, y: 0, heading: 0}
goals: [[2, 0]]
bounds: [-10, -10, 10, 10]  # west, south, east, north: put your room's walls here, and the pose is corrected by them
