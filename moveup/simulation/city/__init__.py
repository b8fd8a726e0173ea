"""A generated city."""

from .generator import CityPlan, generate_city

__all__ = ["CityPlan", "generate_city"]
