description: Any base with two cameras fixed to its body. It turns on the spot to look aside.
args:
  rig: gpio  # the base's driver
  robot: {file: "../../robots/${rig}.yaml", otherwise: ../../robots/gpio.yaml}  # the wheels and the camera as measured
include:
  - parts/cameras.yaml
  - ../base.yaml
actors:
  surveyor:
    params: {turn: body}
  # The brain's own default for `robot` is another base's.
  stereo:
    params: {robot: "${robot}"}
  slam:
    params: {robot: "${robot}"}
  pilot:
    params: {robot: "${robot}"}
