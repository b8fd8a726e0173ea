"""Names the columns that were passed over though they look like a time or a place, so that none is missed unseen."""

from ...sheets.rows import SAMPLE_ROWS
from .fields import Field, axis, holds_places
from .headings import Survey

_TIME_WORDS = {"time", "date", "year", "month", "day", "hour", "minute", "second", "duration", "timezone"}


def note_unused(survey: Survey) -> None:
    unused = [field for field in survey.free if field not in survey.filters.values()]
    unused = [field for field in unused if field.filled or len(field.cells) >= SAMPLE_ROWS]  # It may fill further down.
    for what, looks in (("times", _like_a_time), ("places", _like_a_place)):
        if named := [repr(field.heading[:60]) for field in unused if looks(field)]:
            survey.table.note(f"columns that look like {what} and were not used: {', '.join(named)}")


def _like_a_time(field: Field) -> bool:
    if field.packed_times and not field.words & {"id", "number"}:
        return True
    if not field.filled or field.numeric or field.time_form == "digits":
        return bool(field.words & _TIME_WORDS) and not field.words & {"id", "number"}
    return field.time_form is not None or (bool(field.words & {"time", "date"}) and field.distinct_share > 0.2)


def _like_a_place(field: Field) -> bool:
    return bool(axis(field) or field.words & {"zip", "address"} or holds_places(field))
