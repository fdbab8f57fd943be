description: The control that goes with vision=paper.
args:
  control: paper  # continuous: steer while driving; paper: stop to look every 10 cm
include: ../control/${control}.yaml
