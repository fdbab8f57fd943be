"""The free floor before a camera: section 3.4 of Chatterjee, Rakshit and Singh (2013)."""
