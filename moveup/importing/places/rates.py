"""Columns of demand: calls an hour, unless the heading names a longer span."""

from ...arrays import Floats
from ..tables.table import Table
from ..times.durations import heading_words

_HOURS = {"hour": 1, "day": 24, "week": 168, "year": 8766}
_ADVERBS = {"hourly": "hour", "daily": "day", "weekly": "week", "yearly": "year", "annual": "year"}
DEMAND_HEADINGS = (*(f"calls per {span}" for span in _HOURS), *(f"{word} calls" for word in _ADVERBS))


def hourly_demand(table: Table, stated: str | None = None) -> tuple[Floats, str]:
    """Give the column `demand` in calls an hour, and the span that it was written for."""
    words = {_ADVERBS.get(word, word) for word in heading_words(table.headings["demand"])}
    span = stated or next((span for span in _HOURS if span in words), "hour")
    return table.numbers("demand", minimum=0, maximum=1e9) / _HOURS[span], span
