description: The Koala of Chatterjee et al., whose head holds one camera at the pitch in the robot's file.
args:
  robot: ../../robots/koala-subgoal.yaml
include:
  - {graph: ../base.yaml, args: {rig: koala-book}}
  - parts/camera.yaml
actors:
  motors:
    inputs:
      aim: vision.aim
  vision:
    params:
      servo_head: true
    inputs:
      head: motors.head
