"""The minesweeper's actors: those of the brick in `onboard`, and those of the PC beside it."""
