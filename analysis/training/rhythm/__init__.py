"""Trains the beat-class and AF networks: ``python -m training.rhythm.train``."""
