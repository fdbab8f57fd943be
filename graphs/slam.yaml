description: A simulated car maps landmarks by range and bearing, with a filter that can learn its sensor's noise.
args:
  rig: sim  # sim, or a file of your own that offers world.steering and world.sightings
include:
  - brains/slam.yaml
  - rigs/slam/${rig}.yaml
aliases:
  brain.pose: slam.pose
actors:
  slam:
    inputs:
      steering: world.steering
