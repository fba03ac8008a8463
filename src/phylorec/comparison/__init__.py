"""Several models and costs side by side."""
