"""A line or a lane on the floor: chapter 5 of Chatterjee, Rakshit and Singh (2013)."""
