"""Policy `compliance`. Start at `policy`."""
