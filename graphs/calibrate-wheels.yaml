description: Measure a base's wheel diameter and track by a straight run and a spin, and write them to a robot's settings.
args:
  rig: sim                   # sim, arduino, ros-arduino, koala, koala-book or nxt
  port:                      # the robot's serial port, such as /dev/ttyUSB0
  robot: robots/${rig}.yaml  # the wheels as measured with a ruler
  length: 2                  # metres to drive
  turns: 5                   # turns to spin
  speed: 0.2                 # metres a second
  turn_rate: 1.4             # radians a second
  distance:                  # measured: metres from the start of the run to its end
  offset:                    # measured, if you like: metres by which it ended to the left of its aim
  angle_deg:                 # measured: all that it spun, whole turns included
  out:                       # the file to write; by default a new calibrated-robot.yaml
  overwrite: false           # true changes the measured figures in an existing `out`
include:
  - brains/wheel-calibration.yaml
  - {graph: "rigs/calibrate-wheels/${rig}.yaml", otherwise: rigs/base.yaml}
