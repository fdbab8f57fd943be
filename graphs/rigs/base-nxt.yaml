description: A LEGO NXT over Bluetooth. It obeys pilot.command and offers motors.counts.
args:
  port:  # the robot's serial port, such as /dev/rfcomm0
  robot: ../robots/nxt.yaml  # the wheels as measured
actors:
  motors:
    use: nxt
    host: onboard
    restart: always
    params:
      port: ${port}
      robot: ${robot}
    inputs:
      command: pilot.command
