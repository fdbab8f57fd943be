description: An Arduino that runs ros_arduino_bridge. It obeys pilot.command and offers motors.counts.
args:
  port:  # the robot's serial port, such as /dev/ttyUSB0
  robot: ../robots/ros-arduino.yaml  # the wheels as measured
actors:
  motors:
    use: ros-arduino
    host: onboard
    restart: always
    params:
      port: ${port}
      robot: ${robot}
    inputs:
      command: pilot.command
