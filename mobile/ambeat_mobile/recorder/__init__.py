"""The recorder: from a belt's frames to chunks on disk, with no screen involved."""
