"""`read_stations` at its released import path."""

from ..places.sites import read_stations

__all__ = ["read_stations"]
