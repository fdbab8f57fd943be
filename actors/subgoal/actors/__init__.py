"""The actors of the `subgoal` and `floor-frames` graphs."""
