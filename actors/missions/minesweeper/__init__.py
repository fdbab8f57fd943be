"""The brain of Karlsson, Olsson, Stålberg and Åhlén's Minesweeper (2014)."""
