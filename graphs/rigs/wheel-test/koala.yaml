description: The koala base alone, since its owner holds the tape measure.
include:
  - ../base-koala.yaml
