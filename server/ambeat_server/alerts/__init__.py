"""Urgent findings, raised once and acknowledged by name."""
