"""Which unit goes to which call. Start at `assignment`. A policy is a class with a `choose` method: see `board`."""
