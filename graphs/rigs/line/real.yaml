description: A real line follower on any base, with a camera. It has no ranger, so it sees no obstacles.
args:
  rig: gpio  # the base's driver
  robot: {file: "../../robots/${rig}.yaml", otherwise: ../../robots/gpio.yaml}  # the wheels and the camera as measured
include:
  - ../base.yaml
  - parts/camera.yaml
actors:
  # The brain's own default for `robot` is another base's.
  vision:
    params: {robot: "${robot}"}
  odometer:
    params: {robot: "${robot}"}
  lens:
    params: {robot: "${robot}"}
  watch:
    params: {robot: "${robot}"}
  pilot:
    params: {robot: "${robot}", ranger: false}
