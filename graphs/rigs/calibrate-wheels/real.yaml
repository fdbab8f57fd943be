description: Any real base, for calibrate-wheels.
args:
  rig: gpio  # the base's driver
include: ../base.yaml
actors:
  pilot:
    inputs:
      wheels: motors.wheels
