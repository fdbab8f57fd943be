"""The parsers of users' files."""
