description: The ros-arduino base alone, since its owner holds the tape measure.
include:
  - ../base-ros-arduino.yaml
