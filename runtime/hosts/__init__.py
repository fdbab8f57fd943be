"""Running across machines: keys, the agent that serves a host, and the launcher's link to it."""
