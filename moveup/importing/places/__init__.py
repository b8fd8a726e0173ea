"""Stations, hospitals, zones and the coordinates that place them."""
