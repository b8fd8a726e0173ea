"""`moveup decide`: a file of events in, decisions out, on the event clock."""

import argparse
import sys
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path

from moveup.engine import Engine
from moveup.messages.decisions import Decision
from moveup.pipeline.intake.presets import preset_warnings
from moveup.region.region import Region

from ..event_file import EventFile
from ..output import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("region", metavar="DIR", type=Path, help="the region folder")
    parser.add_argument("events", metavar="EVENTS.jsonl", help="one event a line, each with a `type`; - reads stdin")
    parser.add_argument("--policy", default="default", help="a name, RELOCATION+DISPATCH, or file.py:Class")
    parser.add_argument("--dead-letters", metavar="F", type=Path, help="write the lines that were refused here")


def run(args: argparse.Namespace) -> int:
    """A bad line stops nothing: the rest is decided, and the exit code is then 2."""
    region = Region.load(args.region)
    engine, events = Engine(region, args.policy), EventFile(args.events, region, args.dead_letters)
    for warning in preset_warnings(region.settings.feed):
        note(f"Warning: {warning}")
    for event in events:
        _print(engine.handle(event))
    if events.taken:
        _print(engine.advance(engine.state.time + timedelta(seconds=region.settings.relocation.debounce_seconds)))
    for call_id, text in engine.notes.items():
        note(f"Call {call_id}: {text}")
    for call_id, unserved in engine.unserved.items():
        note(f"Call {call_id} is unserved: {unserved.reason}")
    events.raise_if_any_refused()
    return 0


def _print(decisions: Iterable[Decision]) -> None:
    for decision in decisions:
        sys.stdout.buffer.write(decision.model_dump_json().encode() + b"\n")
    sys.stdout.buffer.flush()
