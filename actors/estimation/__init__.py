"""From measurements to beliefs: where the robot is and what surrounds it."""
