"""The simulator for missions on an open floor."""
