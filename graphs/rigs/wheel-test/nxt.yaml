description: The nxt base alone, since its owner holds the tape measure.
include:
  - ../base-nxt.yaml
