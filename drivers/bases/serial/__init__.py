"""Real bases on a serial port, behind the ports of the simulated one."""
