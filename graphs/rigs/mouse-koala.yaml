description: A real mouse on a stock Koala, with a camera.
include:
  - base-koala.yaml
  - parts/mouse-camera.yaml
