"""Filters and running statistics in NumPy alone, so that they also run on the phone."""
