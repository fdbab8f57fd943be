description: Drive any base at a set speed or from the keyboard, and measure how far it goes.
args:
  rig: sim                   # sim, gpio, arduino, ros-arduino, koala, koala-book, nxt, or your own module:Class
  port:                      # the robot's serial port, such as /dev/ttyUSB0
  robot: {file: "robots/${rig}.yaml", otherwise: robots/gpio.yaml}  # the wheels as measured
  speed: 0                   # metres a second, held until changed
  turn_rate: 0               # radians a second to the left, held until changed
include:
  - rigs/base.yaml
aliases:
  brain.pose: odometer.pose
actors:
  operator:
    use: operator
  pilot:
    use: manual-drive
    params:
      speed: ${speed}
      turn_rate: ${turn_rate}
    inputs:
      keys: operator.command
  odometer:
    use: odometer
    params:
      robot: ${robot}
    inputs:
      counts: motors.counts
