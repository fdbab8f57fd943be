"""What a run comes to, and how whoever started it is told."""
