"""The Arduino firmware. It is a package only so that `python -m` can say where it was installed."""
