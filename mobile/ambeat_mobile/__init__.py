"""The Ambeat phone app: belt drivers, recorder, upload queue and screens."""
