"""How the messages that any robot sends are drawn."""
