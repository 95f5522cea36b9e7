"""ECG files that a clinician uploads."""
