"""ROS: a player of bags, and any robot or simulator that runs ROS 2 as a base and a camera."""
