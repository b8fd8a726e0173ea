"""The commands that look into a running or recorded service."""
