"""`read_osm` at its released import path."""

from ..roads.osm import read_osm

__all__ = ["read_osm"]
