from clew.runtime.actor import Actor, Driver, Output, every, on

__all__ = ["Actor", "Driver", "Output", "every", "on"]
