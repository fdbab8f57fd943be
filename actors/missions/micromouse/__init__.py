"""The micromouse of Onillon et al. (1995), and the solvers' mouse that moves whole cells."""
