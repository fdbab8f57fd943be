"""The minesweeper's actors."""
