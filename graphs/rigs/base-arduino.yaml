description: An Arduino with Clew's firmware. It obeys pilot.command and offers motors.counts.
args:
  port:  # the robot's serial port, such as /dev/ttyACM0
  robot: ../robots/arduino.yaml  # the wheels as measured
actors:
  motors:
    use: arduino
    host: onboard
    restart: always
    params:
      port: ${port}
      robot: ${robot}
    inputs:
      command: pilot.command
