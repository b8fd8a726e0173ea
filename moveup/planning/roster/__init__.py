"""How many units to have on duty, when, and where."""
