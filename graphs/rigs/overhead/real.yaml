description: A real robot on any base, with no gyro and no ranger, under ceiling cameras.
args:
  rig: gpio  # the base's driver
  robot: {file: "../../robots/${rig}.yaml", otherwise: ../../robots/gpio.yaml}  # the wheels as measured
  cameras: 1  # 1 or 3
include:
  - parts/cameras-${cameras}.yaml
  - ../base.yaml
actors:
  scanner:
    params: {enabled: false}
    inputs: {head: null, ranger: null}
  # The brain's own default for `robot` is another base's.
  locator:
    params: {robot: "${robot}"}
    inputs: {gyro: null}
  pilot:
    params: {robot: "${robot}"}
