description: An Arduino with Clew's firmware, for calibrate-wheels.
include:
  - {graph: real.yaml, args: {rig: arduino}}
  - parts/speed-loop.yaml
