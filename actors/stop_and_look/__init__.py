"""The control of Onillon et al. 1995: a mouse that stands still for each picture."""
