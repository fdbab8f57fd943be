description: A real robot on an Arduino with Clew's firmware, under one camera.
include:
  - parts/cameras-1.yaml
  - {graph: ../base.yaml, args: {rig: arduino}}
actors:
  motors:
    inputs:
      aim: scanner.aim
