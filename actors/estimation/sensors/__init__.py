"""The signal processing of the two sensors in chapter 4 of Chatterjee, Rakshit and Singh (2013)."""
