"""A file of events, one JSON object a line, as `decide` and `report` read it."""

import codecs
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import UTC, datetime
from io import BufferedReader
from pathlib import Path
from typing import cast

from moveup.errors import InputError
from moveup.messages.events import Event
from moveup.pipeline.intake import Intake, Refusal
from moveup.region.region import Region
from moveup.reports import whole_file

from .output import plain


class EventFile:
    """A bad line stops nothing. It is left out, and `raise_if_any_refused` tells of it afterwards."""

    def __init__(self, name: str, region: Region, dead_letters: Path | None) -> None:
        """The name `-` reads standard input."""
        self._name, self._intake, self._dead_letters = name, Intake([region]), dead_letters
        self._first_fault, self._refused = "", 0
        self.taken = 0

    def __iter__(self) -> Iterator[Event]:
        with ExitStack() as files:
            source = sys.stdin.buffer if self._name == "-" else files.enter_context(Path(self._name).open("rb"))
            path = self._dead_letters
            if path and self._name != "-":  # the letters of a live pipe cannot wait for its end
                path = files.enter_context(whole_file(path))
            letters = path and files.enter_context(path.open("w", encoding="utf-8"))
            for number, line in enumerate(_lines(cast(BufferedReader, source)), start=1):
                if not line.strip():
                    continue
                try:
                    event = self._intake.read(line)
                except Refusal as refusal:
                    self._refused += 1
                    self._first_fault = self._first_fault or f"{self._name}, line {number}: {refusal}."
                    if letters:
                        for letter in refusal.dead_letters(datetime.now(UTC), self._name, line, offset=number):
                            print(letter.model_dump_json(), file=letters)
                else:
                    self.taken += 1
                    yield event

    def raise_if_any_refused(self) -> None:
        if self._refused:
            kept = self._dead_letters
            where = f"They are in {kept}." if kept else "--dead-letters F lists them with their causes."
            counts = f"Left out {self._refused} of {self._refused + self.taken} events."
            raise InputError(plain(f"{self._first_fault} {counts} {where}"))


def _lines(source: BufferedReader) -> Iterator[bytes]:
    """Line by line, so that a live pipe works. PowerShell writes UTF-16."""
    if source.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        yield from source.read().decode("utf-16", errors="replace").encode().splitlines()
    else:
        for line in source:
            yield from line.splitlines()
