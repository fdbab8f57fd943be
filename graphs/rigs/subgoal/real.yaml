description: Any base with a camera fixed to its body. It has no infrared ring, so it avoids only what it has seen.
args:
  rig: gpio  # the base's driver
  robot: {file: "../../robots/${rig}.yaml", otherwise: ../../robots/gpio.yaml}  # the wheels and the camera as measured
include:
  - ../base.yaml
  - parts/camera.yaml
actors:
  planner:
    params: {infrared: false}
  guide:
    params: {infrared: false}
    inputs: {proximity: null}
  # The brain's own default for `robot` is another base's.
  lens:
    params: {robot: "${robot}"}
  learner:
    params: {robot: "${robot}"}
  writer:
    params: {robot: "${robot}"}
  watch:
    params: {robot: "${robot}"}
  vision:
    params: {robot: "${robot}"}
  odometry:
    params: {robot: "${robot}"}
  pilot:
    params: {robot: "${robot}"}
