description: The arduino base alone, since its owner holds the tape measure.
include:
  - ../base-arduino.yaml
