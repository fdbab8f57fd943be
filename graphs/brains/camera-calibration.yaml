description: The part of calibrate-camera that no rig changes. The rig wires calibrator.pictures or calibrator.frames.
actors:
  calibrator:
    use: camera-calibrator
    timeout: 120  # the fit is one long step
    params:
      robot: ${robot}
      pattern: ${pattern}
      lens: ${lens}
      square: ${square}
      thickness: ${thickness}
  writer:
    use: robot-writer
    params:
      robot: ${robot}
      out: ${out}
      overwrite: ${overwrite}
    inputs:
      measurements: calibrator.measurements
