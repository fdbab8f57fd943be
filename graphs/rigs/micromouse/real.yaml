description: A real mouse on any base, with a camera.
include:
  - ../base.yaml
  - parts/camera.yaml
