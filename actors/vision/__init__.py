"""From pictures to measurements."""
