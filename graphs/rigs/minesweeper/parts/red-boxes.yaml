description: Gives the scanner boxes from camera.frames.
actors:
  boxes:
    use: red-boxes
    host: onboard
    restart: always
    inputs:
      frames: camera.frames
  scanner:
    inputs:
      blobs: boxes.blobs
