# Two right angles, after case study IV.
path: [[0, 0], [0.9, 0], [0.9, 0.9], [1.8, 0.9]]
