"""Prints the folder of the firmware."""

from pathlib import Path

print(Path(__file__).parent)
