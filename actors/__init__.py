"""Deterministic logic, by concern. Algorithms are plain modules; `actors` modules wrap them."""
