"""The bundled graph files, their rigs, robots and worlds."""
