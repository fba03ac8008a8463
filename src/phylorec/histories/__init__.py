"""The graph of optima, and the histories, counts and supports that come from it."""
