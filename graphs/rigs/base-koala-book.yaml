description: A Koala with the program of Chatterjee et al. It obeys pilot.command and offers motors.counts.
args:
  port:  # the robot's serial port, such as /dev/ttyUSB0
  robot: ../robots/koala-book.yaml  # the wheels as measured
actors:
  motors:
    use: koala-book
    host: onboard
    restart: always
    params:
      port: ${port}
      robot: ${robot}
    inputs:
      command: pilot.command
