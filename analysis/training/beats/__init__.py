"""Training of the two beat networks: ``python -m training.beats.train``."""
