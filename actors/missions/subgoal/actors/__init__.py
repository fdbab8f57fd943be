"""The actors of the `subgoal` graph."""
