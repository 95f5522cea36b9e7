"""The patient's own pages and data download."""
