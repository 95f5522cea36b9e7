"""Small networks that run in NumPy. Their weights and model cards are in ``weights/``."""
