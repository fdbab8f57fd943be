description: A real mouse on an Arduino that runs ros_arduino_bridge, with a camera.
include:
  - base-ros-arduino.yaml
  - parts/mouse-camera.yaml
