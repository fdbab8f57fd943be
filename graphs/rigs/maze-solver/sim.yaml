description: A simulated mouse that hops from cell to cell. It needs a brain that offers planner.move.
args:
  maze: ../../worlds/micromouse/maze-16x16.txt  # the maze file
actors:
  world:
    use: cell-world
    params:
      file: ${maze}
    inputs:
      move: planner.move
