"""The actors of the `overhead-maze` and `overhead-frames` graphs."""
