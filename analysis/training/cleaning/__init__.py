"""Trains the network that estimates motion artifact: `python -m training.cleaning.train`."""
