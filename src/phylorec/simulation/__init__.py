"""Simulates species trees, genomes and gene trees, and writes their true history."""
