"""From beliefs to routes."""
