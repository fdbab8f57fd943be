"""From measurements to poses and maps."""
