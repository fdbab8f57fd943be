description: A minesweeper on a base of your own, with the NXT's ports aim, head and floor, and blobs unless it has a webcam.
include:
  - ../../base.yaml
  - ../parts/eyes/real-${eye}.yaml
actors:
  world:
    use: minefield-errand
    params:
      world: ${world}
  motors:
    inputs:
      aim: scanner.aim
