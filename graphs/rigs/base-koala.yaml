description: A K-Team Koala with its stock protocol. It obeys pilot.command and offers motors.counts.
args:
  port:  # the robot's serial port, such as /dev/ttyUSB0
  robot: ../robots/koala.yaml  # the wheels as measured
actors:
  motors:
    use: koala
    host: onboard
    restart: always
    params:
      port: ${port}
      robot: ${robot}
    inputs:
      command: pilot.command
