description: The camera mouse's brain. It needs a rig that offers camera.frames, motors.counts and rules.rules.
args:
  mission: reach    # reach: stop at the goal. contest: also prove the quickest route, return and race it
  solver: flood     # flood, potential or potential-basic
  equation: 2       # the potential solvers' first potentials: 2 is a cone, 3 favours the outer walls
  vision: fit       # fit: match the lattice of walls to the transitions
  size: classic     # classic or half
  run_speed:        # the top speed of the speed run; if empty, three times `speed`
  load:             # a maze saved by an earlier run, to start from
  trust: false      # true drives through the loaded maze's gaps without seeing them again
  save:             # a file in which to draw the learned maze
  overwrite: false  # true lets `save` replace a file
include: ../tuning/micromouse/${size}.yaml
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
      scale: ${scale}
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
      equation: ${equation}
      load: ${load}
      trust: ${trust}
      speed: ${speed}
      run_speed: ${run_speed}
      acceleration: ${acceleration}
      body: ${body}
    inputs:
      map: mapper.map
      progress: ekf.progress
  pilot:
    use: pilot
    params:
      robot: ${robot}
      speed: ${speed}
      acceleration: ${acceleration}
      lookahead: ${lookahead}
      overrun: ${overrun}
    inputs:
      path: planner.path
      pose: ekf.pose
  saver:
    use: maze-saver
    params:
      file: ${save}
      overwrite: ${overwrite}
      load: ${load}
    inputs:
      map: mapper.map
