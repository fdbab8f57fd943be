"""A mouse's place in its corridor and the walls ahead, from one picture."""
