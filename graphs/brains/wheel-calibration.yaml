description: The part of calibrate-wheels that no rig changes. It needs a base that offers motors.counts.
actors:
  pilot:
    use: wheel-calibrator
    params:
      robot: ${robot}
      length: ${length}
      turns: ${turns}
      speed: ${speed}
      turn_rate: ${turn_rate}
      distance: ${distance}
      offset: ${offset}
      angle_deg: ${angle_deg}
    inputs:
      counts: motors.counts
  writer:
    use: robot-writer
    params:
      robot: ${robot}
      out: ${out}
      overwrite: ${overwrite}
    inputs:
      measurements: pilot.measurements
