"""The planning commands."""
