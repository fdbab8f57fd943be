"""The actors of the line follower."""
