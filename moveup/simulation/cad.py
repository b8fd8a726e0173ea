"""`Cad` at its released import path."""

from .world.cad import Cad

__all__ = ["Cad"]
