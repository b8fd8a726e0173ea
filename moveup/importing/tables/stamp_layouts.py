"""Where the parts of a date and time stand in a cell.

A cell's shape is its text with every digit turned to 0. A column has few shapes however long it is,
so each is worked out once here and then read from all its cells together.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ...sheets.text import fold

Span = tuple[int, int]

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "فروردین اردیبهشت خرداد تیر مرداد شهریور مهر آبان آذر دی بهمن اسفند",
)
MONTHS = {
    fold(name)[:length]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), start=1)
    for length in (3, 4, None)
    if fold(name)[:length] != "jui"
} | {"mrz": 3, "mrt": 3}
_FILLER = re.compile(
    r"(mon|tue?s?|wed(nes)?|thu?r?s?|fri|sat(ur)?|sun)(day)?|t|st|nd|rd|at|of|de|um|uhr|hrs|a"
    r"|[年月日년월일]|ساعت"
)
_HALF_DAY = re.compile(
    r"(?<![a-z])(?:(a\.? ?m\b|(?<=:00)a$|ق\.ظ|上午|午前|오전)|p\.? ?m\b|(?<=:00)p$|ب\.ظ|下午|午後|오후)"
)
_SECONDS = r"(?:[:.](?P<second>00?)(?:[.,:](?P<fraction>0+))?)?"
_CLOCKS = tuple(
    map(
        re.compile,
        (
            rf"(?<![0+])(?P<hour>00?)[:h](?P<minute>00?){_SECONDS}(?!0)",
            rf"(?<=0[ t-])(?P<hour>00?)\.(?P<minute>00){_SECONDS}(?= *$| *[z+])",
            r"(?:(?<=^0{8})[t _]?|^(?=0000(?: ?hrs)?$))(?P<hour>00)(?P<minute>00)(?P<second>00)?(?![0./])",
        ),
    )
)
_OFFSET = re.compile(r" *(?:utc|gmt)?(?P<sign>[+-])(?P<hours>00?)(?::?(?P<minutes>00))?(?![0/.-])")


@dataclass
class Layout:
    """The positions of the numbers in cells of one shape, and what their words said."""

    date: list[Span] = field(default_factory=list)
    month: int | None = None
    dotted: bool = False
    clock: dict[str, Span] = field(default_factory=dict)
    afternoon: bool | None = None
    offset_sign: int = 0
    offset: dict[str, Span] = field(default_factory=dict)
    named_offset_seconds: float | None = None


def find_layout(shape: str, zone_names: Mapping[str, float]) -> Layout | None:
    """Work out a shape, or give None if any of it is not understood.

    `zone_names` gives the offset in seconds of each lower-case abbreviation that may follow a time.
    """
    layout, rest = Layout(), shape.lower()
    if len(rest) != len(shape):
        return None

    def blank(match: re.Match[str]) -> str:
        return rest[: match.start()] + " " * len(match[0]) + rest[match.end() :]

    if half := _HALF_DAY.search(rest):
        layout.afternoon, rest = half[1] is None, blank(half)
    if clock := next(filter(None, (pattern.search(rest) for pattern in _CLOCKS)), None):
        layout.clock, rest = _spans(clock), blank(clock)
        if offset := _OFFSET.match(rest, clock.end()):
            layout.offset_sign = -1 if offset["sign"] == "-" else 1
            layout.offset, rest = _spans(offset), blank(offset)
            if name := re.search(r"[\[(].*[\])]", rest):
                rest = blank(name)
    for word in map(fold, re.findall(r"[^\W\d_]+", rest)):
        if word in zone_names:
            layout.named_offset_seconds = zone_names[word]
        elif word in MONTHS:
            layout.month = MONTHS[word]
        elif not _FILLER.fullmatch(word):
            return None
    layout.date = [match.span() for match in re.finditer("0+", rest)]
    layout.dotted = bool(re.search(r"0\. ?0+\. ?0", rest))
    if [end - start for start, end in layout.date] == [8]:
        start = layout.date[0][0]
        layout.date = [(start, start + 4), (start + 4, start + 6), (start + 6, start + 8)]
    whole_date = len(layout.date) == (2 if layout.month else 3)
    if whole_date and all(end - start in (1, 2, 4) for start, end in layout.date):
        return layout
    return layout if layout.clock and not layout.date and not layout.month else None


def _spans(match: re.Match[str]) -> dict[str, Span]:
    return {name: match.span(name) for name, text in match.groupdict().items() if text}
