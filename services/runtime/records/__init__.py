"""Topics, the bus, and the form of each record on it."""
