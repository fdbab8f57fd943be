description: The mission alone drives.
