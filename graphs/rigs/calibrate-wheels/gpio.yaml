description: DC motors on a Raspberry Pi's pins, for calibrate-wheels.
include:
  - {graph: real.yaml, args: {rig: gpio}}
  - parts/speed-loop.yaml
