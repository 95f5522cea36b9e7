"""Small helpers that several apps share."""
