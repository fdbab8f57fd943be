description: A robot follows a line on the floor with a camera and fuzzy rules, and goes round what stands on it.
args:
  rig: sim  # sim, or arduino for a real robot
include:
  # The brain comes first, since the rig wires its own sensors to it.
  - brains/line.yaml
  - rigs/line/${rig}.yaml
aliases:
  world: errand
  world.errand: errand.errand
  brain.pose: odometer.pose
