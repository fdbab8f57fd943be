"""The simulator for a maze of tape under overhead cameras."""
