"""The actors that plan routes."""
