"""The line follower of chapters 5 and 6 of Chatterjee, Rakshit and Singh (2013)."""
