"""From events to handler calls, in the same way on every clock."""
