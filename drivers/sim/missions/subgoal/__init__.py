"""The simulated rooms, infrared ring and referee of the `subgoal` graph."""
