description: The simulated base, and a stand-in for the person with the tape measure.
include:
  - ../base/sim.yaml
actors:
  tape:
    use: sim-tape
    inputs:
      truth: world.truth
      test: pilot.test
  pilot:
    inputs:
      tape: tape.reading
      wheels: motors.wheels
