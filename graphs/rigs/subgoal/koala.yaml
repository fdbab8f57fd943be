description: A stock Koala with a camera fixed to its body.
args:
  robot: ../../robots/koala-subgoal.yaml
include:
  - {graph: ../base.yaml, args: {rig: koala}}
  - parts/camera.yaml
