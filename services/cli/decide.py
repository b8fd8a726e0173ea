"""`moveup decide`: a file of events in, decisions out, on the event clock."""

import argparse
import codecs
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from io import BufferedReader
from pathlib import Path
from typing import cast

from moveup.engine import Engine
from moveup.errors import InputError
from moveup.messages.decisions import Decision
from moveup.pipeline.intake import Intake, Refusal
from moveup.region.region import Region

from .output import plain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("region", metavar="DIR", type=Path, help="the region folder")
    parser.add_argument("events", metavar="EVENTS.jsonl", help="one event a line, each with a `type`; - reads stdin")
    parser.add_argument("--policy", default="default", help="a name, RELOCATION+DISPATCH, or file.py:Class")
    parser.add_argument("--dead-letters", metavar="F", type=Path, help="write the lines that were refused here")


def run(args: argparse.Namespace) -> int:
    """A bad line stops nothing: the rest is decided, and the exit code is then 2."""
    region = Region.load(args.region)
    engine, intake = Engine(region, args.policy), Intake([region])
    first_fault, refused, taken = "", 0, 0
    with ExitStack() as files:
        source = sys.stdin.buffer if args.events == "-" else files.enter_context(Path(args.events).open("rb"))
        letters = args.dead_letters and files.enter_context(args.dead_letters.open("w", encoding="utf-8"))
        for number, line in enumerate(_lines(cast(BufferedReader, source)), start=1):
            if not line.strip():
                continue
            try:
                event = intake.read(line)
            except Refusal as refusal:
                refused += 1
                first_fault = first_fault or f"{args.events}, line {number}: {refusal}."
                if letters:
                    for letter in refusal.dead_letters(datetime.now(UTC), args.events, line, offset=number):
                        print(letter.model_dump_json(), file=letters)
            else:
                taken += 1
                _print(engine.handle(event))
    if taken:
        _print(engine.advance(engine.state.time + timedelta(seconds=region.settings.relocation.debounce_seconds)))
    if refused:
        where = f"They are in {args.dead_letters}." if letters else "--dead-letters F lists them with their causes."
        raise InputError(plain(f"{first_fault} Left out {refused} of {refused + taken} events. {where}"))
    return 0


def _lines(source: BufferedReader) -> Iterator[bytes]:
    """Line by line, so that a live pipe works. PowerShell writes UTF-16."""
    if source.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        yield from source.read().decode("utf-16", errors="replace").encode().splitlines()
    else:
        for line in source:
            yield from line.splitlines()


def _print(decisions: Iterable[Decision]) -> None:
    for decision in decisions:
        sys.stdout.buffer.write(decision.model_dump_json().encode() + b"\n")
    sys.stdout.buffer.flush()
