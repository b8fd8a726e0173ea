"""Policy `static`. Start at `policy`."""
