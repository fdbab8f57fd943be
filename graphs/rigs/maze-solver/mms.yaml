description: The mouse of the mms simulator, on stdin and stdout. It needs a brain that offers planner.move.
actors:
  world:
    use: mms
    inputs:
      move: planner.move
