"""Navigation by subgoals: chapter 3 of Chatterjee, Rakshit and Singh (2013)."""
