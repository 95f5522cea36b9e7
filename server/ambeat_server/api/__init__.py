"""The read API for scripts, and the conventions that the phone's API shares."""
