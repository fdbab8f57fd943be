"""The simulated minesweeper and its field."""
