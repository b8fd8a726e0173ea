"""Stands in for a CAD that takes no notice of moveup. It plays two days of a call log, and prints the events.

    python examples/shadow_cad.py DIR CALLS UNITS [URL]

Its dispatchers send the nearest unit, and its crews go home after each call. With a gateway's URL, it also posts
each event there.
"""

import sys
import time
from datetime import timedelta
from urllib.request import Request, urlopen

from moveup import Engine, Region
from moveup.importing.calls.log import read_call_log
from moveup.simulation.conditions import Conditions
from moveup.simulation.world.cad import Cad

folder, call_log, units, *gateway = sys.argv[1:]
region = Region.load(folder)
calls = read_call_log(call_log, region)
calls = calls.select(calls.epoch_seconds < calls.epoch_seconds[0] + timedelta(days=2).total_seconds())
cad = Cad(region, calls, int(units), Conditions(travel_noise=0.25, obey_after_seconds=40))
dispatchers = Engine(region, "static")
while not cad.finished:
    for event in cad.next_events(cad.now + timedelta(hours=1)):
        for order in dispatchers.handle(event):
            cad.obey(order)
        if event.type == "feedback":  # it answers an order of the CAD's own
            continue
        print(line := event.model_dump_json(exclude_none=True))
        for url in gateway:
            urlopen(Request(f"{url}/v1/events", line.encode(), {"Content-Type": "application/json"})).close()
            if event.type == "call" and event.status == "open":
                time.sleep(0.02)  # lets the advice come before the dispatch, as it would in real time
