"""What the analysis found in each recording."""
