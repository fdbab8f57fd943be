description: A real mouse on a Koala with the program of Chatterjee et al., with a camera.
include:
  - base-koala-book.yaml
  - parts/mouse-camera.yaml
