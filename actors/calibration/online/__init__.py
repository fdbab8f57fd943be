"""Learning a robot's camera and motors while it drives."""
