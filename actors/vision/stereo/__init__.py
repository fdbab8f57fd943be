"""Points in space from two pictures."""
