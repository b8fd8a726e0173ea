"""A dispatch export as a call log."""
