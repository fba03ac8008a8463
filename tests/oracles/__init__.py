"""Slow, plain twins of the algorithms, and a validator of histories. Nothing here imports phylorec."""
