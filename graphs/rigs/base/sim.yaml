description: A simulated base on a bare floor. It obeys pilot.command and offers motors.counts and world.truth.
args:
  robot: ../../robots/sim.yaml  # the wheels as measured
actors:
  world:
    use: floor-world
    host: onboard
    params:
      robot: ${robot}
    inputs:
      wheels: motors.wheels
  motors:
    use: sim-motors
    host: onboard
    restart: always
    params:
      robot: ${robot}
    inputs:
      command: pilot.command
      encoders: world.encoders
