description: A stock Koala with two fixed cameras. It has no servos, so it turns on the spot to look aside.
args:
  robot: ../../robots/koala-stereo.yaml
include:
  - parts/cameras.yaml
  - {graph: ../base.yaml, args: {rig: koala}}
actors:
  surveyor:
    params:
      turn: body
