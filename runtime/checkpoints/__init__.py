"""An actor's state as bytes, and what stands on it: resuming, and replaying from any moment."""
