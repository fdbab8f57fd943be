actors:
  camera: {use: "probe:Camera"}
  vision: {use: "probe:Vision", inputs: {frames: camera.frames}}
  filter: {use: "probe:Filter", inputs: {frames: camera.frames}}
