"""The fast model: the simulator and the policies over again on arrays, compiled by Numba, for searches.

It is a few hundred times quicker than the engine and close to it, but a result for a user is confirmed by the engine.
Importing it loads Numba, which no service may do. Start at `model`.
"""

from .kernel.state import POLICIES
from .lines import Lines
from .model import FastModel
from .played import Played
from .policies import FastPolicy
from .trial import Trial

__all__ = ["POLICIES", "FastModel", "FastPolicy", "Lines", "Played", "Trial"]
