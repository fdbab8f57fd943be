description: Measure a base's wheel diameter and track, and how its motors answer, and write them to a robot's settings.
args:
  rig: sim                   # sim, gpio, arduino, ros-arduino, koala, koala-book, nxt, or your own module:Class
  port:                      # the robot's serial port, such as /dev/ttyUSB0
  robot: {file: "robots/${rig}.yaml", otherwise: robots/gpio.yaml}  # the wheels as measured with a ruler
  length: 2                  # metres to drive
  turns: 5                   # turns to spin
  speed: 0.2                 # metres a second
  turn_rate: 1.4             # radians a second
  distance:                  # measured: metres from the start of the run to its end
  offset:                    # measured, if you like: metres by which it ended to the left of its aim
  angle_deg:                 # measured: all that it spun, whole turns included
  test_motors: true          # afterwards, shuttle to and fro to measure the motors and tune their speed loop
  fastest: 1                 # metres a second, up to which the top speed is sought
  out:                       # the file to write; by default a new calibrated-robot.yaml
  overwrite: false           # true changes the measured figures in an existing `out`
include:
  - brains/wheel-calibration.yaml
  - {graph: "rigs/calibrate-wheels/${rig}.yaml", otherwise: rigs/calibrate-wheels/real.yaml}
actors:
  pilot:
    params:
      test_motors: ${test_motors}
      fastest: ${fastest}
