description: The camera mouse's brain. It needs a rig that offers camera.frames, motors.counts and rules.rules.
args:
  robot: ../robots/mouse.yaml  # the camera and the wheels as measured
  mission: reach               # reach: drive to the goal and stop
  solver: flood                # flood: the shortest route if every unknown wall is open
  vision: fit                  # fit: match the lattice of walls to the transitions
  speed: 0.5                   # metres a second along a straight
actors:
  extractor:
    use: transition-extractor
    host: onboard
    restart: always
    inputs:
      frames: {from: camera.frames, keep: latest}
  vision:
    use: corridor-vision
    restart: always
    params:
      robot: ${robot}
      method: ${vision}
    inputs:
      transitions: extractor.transitions
  ekf:
    use: maze-ekf
    params:
      robot: ${robot}
    inputs:
      rules: rules.rules
      counts: motors.counts
      fix: vision.fix
  mapper:
    use: wall-mapper
    params:
      robot: ${robot}
    inputs:
      rules: rules.rules
      sighting: ekf.sighting
  planner:
    use: maze-planner
    params:
      mission: ${mission}
      solver: ${solver}
    inputs:
      map: mapper.map
      progress: ekf.progress
  pilot:
    use: pilot
    params:
      robot: ${robot}
      speed: ${speed}
    inputs:
      path: planner.path
      pose: ekf.pose
