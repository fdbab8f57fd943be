description: A robot under three ceiling cameras leaves a maze of red tape, with the candies that are worth it.
args:
  rig: sim  # sim; arduino, with three cameras; or arduino-single, with one
include:
  # The rig comes first, as the brain is wired by its arguments.
  - rigs/overhead/${rig}.yaml
  - brains/overhead.yaml
aliases:
  world: site
  world.errand: site.errand
  brain.pose: locator.pose
