"""The simulated floor, camera and referee of the line follower."""
