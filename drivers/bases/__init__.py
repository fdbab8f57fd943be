"""Real bases. Every base, simulated or real, offers the ports of `MotorDriver`."""
