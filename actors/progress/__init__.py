"""How a mission is going, by the robot's own account."""
