"""Runs over many families: batches, workers and progress."""
