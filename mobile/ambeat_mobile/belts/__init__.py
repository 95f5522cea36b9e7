"""Chest belts on bleak: scanning, connecting, and one driver per protocol."""
