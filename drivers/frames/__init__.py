"""Pictures from files, in place of a camera."""
