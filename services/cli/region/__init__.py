"""The commands that build and check a region."""
