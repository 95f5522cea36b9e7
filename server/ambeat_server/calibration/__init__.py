"""Calibration stretches and the movement models trained on them."""
