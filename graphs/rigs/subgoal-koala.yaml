description: A stock Koala with a camera fixed to its body.
args:
  robot: ../robots/koala-subgoal.yaml
include:
  - base-koala.yaml
  - parts/subgoal-camera.yaml
