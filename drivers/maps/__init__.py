"""Maps for the grid planners: Moving AI benchmarks, ROS occupancy maps and plain pictures."""
