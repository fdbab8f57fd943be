description: Sweep a minesweeper's camera over its beacons from a known pose, and write the correction to a robot's settings.
args:
  rig: sim                                                 # sim, or nxt for a LEGO NXT
  eye: nxtcam                                              # what the head carries: nxtcam, or webcam
  world: worlds/minesweeper/middle.yaml                    # the beacons, and the `start` at which the robot stands
  robot: robots/minesweeper/nxt-${eye}.yaml                # the settings to start from
  chassis:                                                 # where the head is, as a mapping or a file
  sweeps: 4                                                # half of them each way
  out:                                                     # the file to write; by default a new calibrated-robot.yaml
  overwrite: false                                         # true changes the measured figures in an existing `out`
  drive_flaws: {start_offset: 0.002, start_turn_deg: 0.2}  # how well the simulated robot is put on its mark
include:
  - brains/bearing-calibration.yaml
  - rigs/minesweeper/robot/${rig}.yaml
