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
