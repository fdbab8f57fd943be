"""All that touches the outside: cameras, robots, data files and the simulator."""
