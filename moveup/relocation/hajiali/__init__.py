"""Policy `hajiali`. Start at `policy`."""
