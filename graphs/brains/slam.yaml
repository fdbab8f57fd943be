description: EKF-SLAM on world.sightings, and a file for its map. The graph that includes it wires the moves.
args:
  assumed_range: 0.1      # the noise of a range that the filter is told, in metres (1 sigma)
  assumed_bearing_deg: 1  # and of a bearing
  adapt: auto             # how it corrects that: auto, fuzzy or none
  filter: invariant       # invariant or standard
  association: known      # known: sightings name their landmarks; gated: the filter works that out
  supervisor:             # fuzzy: its parameters; by default those of tuning/slam/pso.yaml
  save:                   # a CSV file for the map
  overwrite: false        # whether that may replace a file
actors:
  slam:
    use: ekf-slam
    restart: resume
    params:
      assumed_range: ${assumed_range}
      assumed_bearing_deg: ${assumed_bearing_deg}
      adapt: ${adapt}
      filter: ${filter}
      association: ${association}
      supervisor: ${supervisor}
      max_delay: 0.25
    inputs:
      sightings: world.sightings
  saver:
    use: landmark-saver
    params:
      file: ${save}
      overwrite: ${overwrite}
    inputs:
      map: slam.map
