description: The simulated minesweeper on its field. It obeys pilot.command and scanner.aim.
include:
  - ../parts/sim-body.yaml
  - ../parts/eyes/sim-${eye}.yaml
