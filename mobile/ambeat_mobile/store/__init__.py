"""Everything that the phone keeps, in one private SQLite file shared by screens and recorder."""
