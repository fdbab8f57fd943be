description: The Minesweeper of Karlsson et al. on a LEGO NXT. It obeys pilot.command and scanner.aim.
include:
  - {graph: ../../base.yaml, args: {rig: nxt}}
  - ../parts/eyes/nxt-${eye}.yaml
actors:
  world:
    use: minefield-errand
    params:
      world: ${world}
  motors:
    params:
      pan_motor: A
      line_ports: [1, 2]
      angle_port: 4
      # The link is too slow for all the sensors at once, and for the paper's 67 degrees a second.
      take_turns: true
      counts_rate: 3
      floor_rate: 2.5
      pan_speed_deg: 20
    inputs:
      aim: scanner.aim
