"""Policy `default`. Start at `policy`."""
