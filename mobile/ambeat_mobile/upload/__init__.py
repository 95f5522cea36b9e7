"""Talking to the clinic's server."""
