description: The part of calibrate-bearings that no rig changes.
actors:
  pilot:
    use: manual-drive
  scanner:
    use: beacon-scanner
    host: onboard
    params:
      robot: ${robot}
    inputs:
      request: calibrator.request
      head: motors.head
      blobs: motors.blobs
  calibrator:
    use: bearing-calibrator
    params:
      chassis: ${chassis}
      sweeps: ${sweeps}
    inputs:
      errand: world.errand
      sweep: scanner.sweep
  writer:
    use: robot-writer
    params:
      robot: ${robot}
      out: ${out}
      overwrite: ${overwrite}
    inputs:
      measurements: calibrator.measurements
