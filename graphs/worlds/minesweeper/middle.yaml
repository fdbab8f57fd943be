# For calibrate-bearings: the robot stands in the middle of a 155 cm field, facing east.
bounds: [0, 0, 1.55, 1.55]
start: {x: 0.775, y: 0.775, heading: 0}
