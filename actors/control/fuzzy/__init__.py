"""The one fuzzy engine, and rule tables as users write them."""
