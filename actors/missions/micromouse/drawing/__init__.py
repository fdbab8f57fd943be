"""How a mouse's messages are drawn."""
