description: An NXTCam on sensor port 3.
actors:
  motors:
    params:
      camera_port: 3
