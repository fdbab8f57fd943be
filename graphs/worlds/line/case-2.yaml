# A bent line to a dead end, and back, after case study II.
path: [[0, 0], [0.8, 0], [1.4, 0.6]]
rounding: 0.4
goals: [[1.4, 0.6], [0, 0]]
