"""The brain of a mouse that moves whole cells."""
