"""How many calls to expect on each day and hour of a coming span."""
