# A narrow line that curves, after case study I in section 6.5 of Chatterjee, Rakshit and Singh (2013).
path: [[0, 0], [0.8, 0], [1.3, 0.9], [2.2, 0.9], [2.6, 0.3]]
rounding: 0.5
