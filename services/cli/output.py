"""Tables for people and JSON for programs on standard output; notes and progress on standard error."""

import json
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from moveup.reports import Table


def plain(text: object) -> str:
    """Users' text with its control characters spelt out, so that it cannot steer a terminal or fake a line."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") or "\u202a" <= char <= "\u202e" else char
        for char in str(text)
    )


def note(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Columns that hold numbers are set to the right."""
    table = Table(header, list(rows))
    lines, numeric = [list(map(plain, line)) for line in table.lines()], table.numeric()
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, numeric, strict=True)
        print("  ".join(cell.rjust(width) if right else cell.ljust(width) for cell, width, right in cells).rstrip())


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the steps done and their total. Off a terminal it writes only now and then."""
    from tqdm import tqdm

    seconds = 0.2 if sys.stderr.isatty() else 5
    with tqdm(desc=label, file=sys.stderr, mininterval=seconds, delay=seconds, leave=False) as bar:

        def report(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield report
