"""Routes through a maze of cells and walls."""
