description: A robot with two cameras on a servo head maps a room as it drives through waypoints.
args:
  rig: sim  # sim, koala (cameras fixed to the body) or koala-book (cameras on the book's head)
include:
  # The brain comes first, since the rig tells its surveyor how to look aside. The rig brings `world`.
  - brains/stereo.yaml
  - rigs/stereo/${rig}.yaml
aliases:
  brain.pose: slam.pose
