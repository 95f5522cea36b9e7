"""Seeded scripts that produce the shipped weights. Not installed."""
