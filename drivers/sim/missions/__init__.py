"""Each mission's simulated world and referee."""
