"""Seeing a run: the dashboard and `clew render`. docs/dashboard.md describes both."""
