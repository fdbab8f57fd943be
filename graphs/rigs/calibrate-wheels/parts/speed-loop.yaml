description: Lets calibrate-wheels tune a base's speed loop.
actors:
  motors:
    inputs:
      tuning: pilot.tuning
  pilot:
    inputs:
      duties: motors.duties
