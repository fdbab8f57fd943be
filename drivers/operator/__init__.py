"""A person at the dashboard."""
