description: Chessboard pictures from a folder or a video, for calibrate-camera.
actors:
  camera:
    use: board-pictures
    timeout: 120  # it may have to decode a long stretch of video
    params:
      path: ${frames}
      floor: ${floor}
    inputs:
      sighting: calibrator.sighting
  calibrator:
    inputs:
      pictures: camera.pictures
