description: The control of Onillon et al., laid over the mouse's brain. Turn to aim 10 cm ahead, advance, look again.
actors:
  strides:
    use: stop-and-look
    params:
      stride: ${lookahead}
    inputs:
      path: planner.path
      pose: ekf.pose
      fix: vision.fix
  ekf:
    inputs:
      fix: strides.still_fix
  pilot:
    params:
      holds_spot: false
      caution: 1  # pictures taken at rest cannot show the camera's delay, which then does no harm
    inputs:
      path: strides.move
