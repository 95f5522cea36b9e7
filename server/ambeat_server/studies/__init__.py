"""Studies: what a clinician ordered, and the recordings that answer it."""
