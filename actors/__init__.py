"""Deterministic logic: the concerns that any robot has, and the missions.

Algorithms are plain modules, and the modules in each `actors` folder wrap them.
"""

import clew.schemas.moved  # noqa: F401 - installs the import hook for old names
