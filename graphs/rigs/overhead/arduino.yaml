description: A real robot on an Arduino with Clew's firmware, under three cameras.
include:
  - parts/cameras-3.yaml
  - {graph: ../base.yaml, args: {rig: arduino}}
actors:
  motors:
    inputs:
      aim: scanner.aim
