"""Relocation policies that the services load from this file."""

import time


class StayPut:
    def __init__(self, region):
        pass

    def plan(self, situation):
        return {}


class Hang(StayPut):
    def plan(self, situation):
        time.sleep(600)


class Restless(StayPut):
    """It is asked for every reason, and always has a move in mind."""

    acts_on = None

    def plan(self, situation):
        return {k: (k + situation.state.version) % len(situation.region.stations) for k in range(len(situation.units))}
