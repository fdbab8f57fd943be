"""Real cameras, and files played as if they were one."""
