"""The actors of the `overhead-maze` graph."""
