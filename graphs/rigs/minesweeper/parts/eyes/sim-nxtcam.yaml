description: A simulated NXTCam, whose boxes come through the brick.
actors:
  motors:
    params:
      nxtcam: true
