# An example. Copy this file and measure your own room. Lengths are in metres, and the heading in radians.
bounds: [0, 0, 3, 2]  # west, south, east, north
start: {x: 0.5, y: 1.0, heading: 0}
goals: []             # with none, the robot waits for clicks on the dashboard
