"""The commands that simulate a service."""
