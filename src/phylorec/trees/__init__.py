"""Trees as immutable arrays, their canonical order, and the matching of genes to species."""
