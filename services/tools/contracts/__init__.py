"""Writes `schemas/` and the settings page from the models: `make schemas`."""
