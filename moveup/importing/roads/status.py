"""Roads that a layer draws but that are not there: planned, abandoned, only on paper, or out of season."""

import re

import numpy as np

from ...arrays import Bools
from ...sheets.text import code, fold
from ..mapping import RoadOptions
from ..tables.fields import Field
from ..tables.headings import Column, Survey
from ..tables.table import Table
from .osm_access import OPEN_SEASONAL

_OF_ROAD = r"(road|rd|street|st|str|seg|segment|cl|feature|feat|asset|row|const|construction|build|built|oper)?"
_STATUS = re.compile(rf"{_OF_ROAD}(status|stat|lifecycle(st(atus?)?|s|sta)?|existence)(code|cd|desc|type)?")
_KIND = re.compile(rf"{_OF_ROAD}(func|functional)?(class|type|category|subtype)(desc)?|featurecodedesc")
_ABSENT = (
    r"proposed|planned|future|paper|unbuilt|(not|never)(yet)?(built|constructed)|unconstructed|unopened"
    r"|underconstruction|abandoned|vacated|demapped|demolished|removed|retired|decommissioned"
)
_CHANGES = "widen|upgrad|improv|pav|clos|abandon|vacat|interstate"
"""What may be planned for a road that is there."""
_NOT_THERE = re.compile(rf"(platted|dedicated)?({_ABSENT})(?!.*({_CHANGES})).*|inactive|closed")
_ABSENT_FLAG = re.compile(rf"(is)?({_ABSENT})(st|street|rd|road)?(flag|yn)?")
_BUILT_FLAG = re.compile(r"(is)?(built|constructed|existing)(flag|yn)?")
_SEASONAL = re.compile(r"(is)?(seasonal|(winter|summer|ice)(road|only))(road|access|closure|flag|yn)?")
"""A heading, or else a class or a status."""
_YES, _NO = {"y", "yes", "true", "t", "1"}, {"n", "no", "false", "f", "0"}


def _find(survey: Survey) -> None:
    """A column that the mapping keeps or drops rows by is the person's to judge."""
    if survey.wants("status"):
        found = [field for field in survey.free if field not in survey.filters.values() and _may_say(field)]
        for number, field in enumerate(found):
            survey.take(f"status {number}" if number else "status", field, told=False)


def _may_say(field: Field) -> bool:
    return any(form.fullmatch(fold(field.heading)) for form in (_STATUS, _KIND, _ABSENT_FLAG, _BUILT_FLAG, _SEASONAL))


STATUS_COLUMN = Column("status", (), False, _find)


def not_there(roads: Table, options: RoadOptions) -> Bools:
    """Mark the roads that a status, a class or a flag says are not there, and enter them in the import log."""
    absent = np.zeros(len(roads), dtype=np.bool_)
    for name in (name for name in roads.cells if name == "class" or name.startswith("status")):
        heading, said = roads.headings[name], roads.each(name, lambda cell: fold(code(cell)))
        gone = {word for word in set(said) if _is_absent(fold(heading), word)}
        if name == "class":
            gone.discard("proposed")  # Its class leaves it out already.
        marked = np.array([word in gone for word in said])
        roads.leave_out(marked & ~absent, f"its {heading} says that it is not built, or no longer open", name)
        absent |= marked
        seasonal = {word for word in set(said) if _is_seasonal(fold(heading), word)}
        absent |= out_of_season(roads, np.array([word in seasonal for word in said]) & ~absent, name, options)
        codes = sorted({cell for cell, word in zip(roads.texts(name), said, strict=True) if 0 < len(word) <= 2})
        if len(codes) > 1 and _STATUS.fullmatch(fold(heading)):
            fix = roads.setting(f'drop = {{ "{heading}" = ["its code"] }}')
            roads.warn(
                "doubtful-road-status",
                f"{heading!r} has the codes {', '.join(codes[:8])}, and all were driven. "
                f"If one is for roads that are not built, {fix}.",
            )
    return absent


def out_of_season(roads: Table, seasonal: Bools, name: str, options: RoadOptions) -> Bools:
    """Mark the seasonal roads that the mapping does not open, and enter them in the import log."""
    shut: Bools = seasonal & ~np.array(roads.each("id", lambda cell: options.opens_seasonal(code(cell))))
    roads.leave_out(shut, f"it is open only in a season; {OPEN_SEASONAL}", name)
    return shut


def _is_seasonal(heading: str, word: str) -> bool:
    if _SEASONAL.fullmatch(heading):
        return word in _YES or bool(re.search("winter|summer|spring|autumn|season", word) and "all" not in word)
    return bool(_SEASONAL.fullmatch(word))


def _is_absent(heading: str, word: str) -> bool:
    if _BUILT_FLAG.fullmatch(heading):
        return word in _NO
    return word in _YES if _ABSENT_FLAG.fullmatch(heading) else bool(_NOT_THERE.fullmatch(word))
