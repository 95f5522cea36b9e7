"""Conclusions, signed reports and exports."""
