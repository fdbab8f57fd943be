"""The actors that send motor commands."""
