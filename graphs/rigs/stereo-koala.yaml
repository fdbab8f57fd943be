description: A stock Koala with two fixed cameras. It has no servos, so it turns on the spot to look aside.
include:
  - parts/stereo-cameras.yaml
  - base-koala.yaml
actors:
  surveyor:
    params:
      turn: body
