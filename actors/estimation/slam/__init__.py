"""Mapping point landmarks while locating a robot among them."""
