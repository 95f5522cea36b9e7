"""Background work, with the database as the truth about it."""
