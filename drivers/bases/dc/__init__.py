"""DC motors on an H-bridge."""
