description: The simulated field, and the robot's wheels, floor sensors and head.
args:
  drive_flaws:  # those of the simulated wheels, and how well the robot is put on its mark
  sense_flaws:  # those of the simulated floor sensors, head and camera
actors:
  world:
    use: minefield-world
    host: onboard
    params:
      world: ${world}
      robot: ${robot}
      chassis: ${chassis}
      flaws: ${drive_flaws}
      frame_rate: 10
    inputs:
      wheels: motors.wheels
  motors:
    use: sim-brick
    host: onboard
    params:
      robot: ${robot}
      chassis: ${chassis}
      flaws: ${sense_flaws}
    inputs:
      command: pilot.command
      aim: scanner.aim
      encoders: world.encoders
      truth: world.truth
      scenery: world.scenery
