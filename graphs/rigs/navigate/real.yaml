description: A real rover on any base, with a camera. It needs the brain of navigate.
args:
  camera: 0                                   # a device number or a URL
  latency: 0                                  # seconds of the camera's delay that no stamp shows
  world: ../../worlds/navigate/errand.yaml    # the start, the goals and the bounds
  markers: ../../worlds/navigate/markers.csv  # a table of each marker's id, x and y
  frame_rate: 5                               # the most pictures a second
  record_frames: local                        # record pictures: true, false, or local (only if the camera is on this host)
  robot: {file: "../../robots/${rig}.yaml", otherwise: ../../robots/gpio.yaml}  # the wheels and the camera, as measured
include: ../base.yaml
actors:
  camera:
    use: camera
    host: onboard
    restart: always
    record: ${record_frames}
    params:
      source: ${camera}
      latency: ${latency}
      robot: ${robot}
      rate: ${frame_rate}
  world:
    use: errand
    params:
      task: ${world}
  markers:
    params:
      file: ${markers}
  # The brain's own default for `robot` is the simulated rover's.
  detector: {params: {robot: "${robot}"}}
  lens: {params: {robot: "${robot}"}}
  learner: {params: {robot: "${robot}"}}
  writer: {params: {robot: "${robot}"}}
  watch: {params: {robot: "${robot}"}}
  ekf: {params: {robot: "${robot}"}}
  vision: {params: {robot: "${robot}"}}
  pilot: {params: {robot: "${robot}"}}
