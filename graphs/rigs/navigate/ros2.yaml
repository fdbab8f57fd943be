description: A ROS 2 robot or simulator, with its own camera.
args:
  camera: ros2  # the only camera; or one topic, as in ros2:/camera/image_raw
include: real.yaml
