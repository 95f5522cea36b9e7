"""Filters and running statistics that several stages share. They need NumPy alone."""
