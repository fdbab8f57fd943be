"""From routes to motor commands."""
