description: A ROS 2 robot or simulator, with its own pair of cameras.
args:
  left_camera: ros2:/left/image_raw    # the left camera's topic
  right_camera: ros2:/right/image_raw  # the right one's
include: real.yaml
