"""Robots' logs of odometry and sightings, in public formats."""
