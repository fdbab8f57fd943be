"""Running recorded events again: to verify them, or to ask what a change would have done."""
