"""Trains the network that marks P, QRS and T waves: `python -m training.waves.train`."""
