"""What a robot is trying to do, and how a run is scored."""
