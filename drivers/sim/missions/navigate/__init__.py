"""The simulator of `navigate`: rooms with markers on their walls."""
