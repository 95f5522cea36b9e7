"""How much each phone may send."""
