"""The actors that estimate poses, ranges and maps."""
