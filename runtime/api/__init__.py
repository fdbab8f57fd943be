"""What a user writes: actors, and what their classes declare."""
