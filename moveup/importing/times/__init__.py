"""Dates, times and durations in a table."""
