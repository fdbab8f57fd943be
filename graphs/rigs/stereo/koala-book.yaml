description: The Koala of Chatterjee et al., with two cameras on its four-servo head.
args:
  robot: ../../robots/koala-stereo.yaml
include:
  - parts/cameras.yaml
  - {graph: ../base.yaml, args: {rig: koala-book}}
actors:
  motors:
    inputs:
      aim: surveyor.aim
  surveyor:
    inputs:
      head: motors.head
