"""From graph files to a checked, resolved graph."""
