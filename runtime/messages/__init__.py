"""Messages as bytes, so that what arrives equals what was sent."""
