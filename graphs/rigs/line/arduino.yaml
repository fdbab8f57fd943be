description: A real line follower on an Arduino with Clew's firmware, a Sharp ranger on a servo, and a camera.
args:
  camera: 0             # a device number or a URL
  latency: 0            # seconds of the camera's delay that no stamp shows
  errand:               # a file or mapping with start and goals; with none it goes to and fro while it may search
  record_frames: local  # record pictures: true, false, or local (only if the camera is on this host)
  jpeg: 0               # send pictures as JPEG of this quality, to spare disk; 0 sends them as they are
include: {graph: ../base.yaml, args: {rig: arduino}}
actors:
  motors:
    params:
      servos:
        pan: {channel: 1, speed_deg: 300}
    inputs:
      aim: scanner.aim
  camera:
    use: camera
    host: onboard
    restart: always
    record: ${record_frames}
    params:
      source: ${camera}
      latency: ${latency}
      jpeg: ${jpeg}
      robot: ${robot}
  errand:
    use: errand
    params:
      task: ${errand}
  scanner:
    inputs:
      head: motors.head
      ranges: motors.ranger
  pilot:
    inputs:
      errand: errand.errand
