description: A real mouse on an Arduino with Clew's firmware, with a camera.
include:
  - base-arduino.yaml
  - parts/mouse-camera.yaml
