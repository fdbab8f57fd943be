description: A real mouse on a LEGO NXT, with a camera.
include:
  - base-nxt.yaml
  - parts/mouse-camera.yaml
