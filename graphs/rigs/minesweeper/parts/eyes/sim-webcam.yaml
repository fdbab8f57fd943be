description: A simulated ordinary camera on the head.
args:
  sense_flaws:          # those of the simulated floor sensors, head and camera
  record_frames: local  # record pictures: true, false, or local (only if the camera is on this host)
include:
  - ../red-boxes.yaml
actors:
  motors:
    params:
      nxtcam: false
  camera:
    use: head-camera
    host: onboard
    record: ${record_frames}
    params:
      robot: ${robot}
      chassis: ${chassis}
      head_flaws: ${sense_flaws}
    inputs:
      scenery: world.scenery
      viewpoint: world.viewpoint
      swing: motors.swing
