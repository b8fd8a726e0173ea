"""The ids of stations, hospitals and zones. A CAD names a station by its id, so no row number may pass for one."""

import re
from functools import partial

import numpy as np

from ...sheets.text import code, fold
from ...sheets.vocabulary import unknown, words
from ..tables.fields import Field
from ..tables.headings import Column, Survey
from ..tables.table import Table

_LONGEST_ID = 128
_ROW_HEADINGS = ("objectid", "fid", "objectid 1", "oid", "ogc fid", "gid")
_NAMES = ("common name", "title", "label", "nom", "nombre", "nome", "نام")
_ANY_BUILDING = {"facility", "site"}
_HOUSE = re.compile(r"(fire|engine|ems)?(house|hall)(id|no|nr|num|nbr|number)?|(ems|cad)(id|no|num|number)")
_STREET = re.compile(r"(street|st|str|road)(name|nm)?|(street)?addr(ess)?")
_SERVICES = {"?fire", "?rescue", "?medic"}


def id_columns(*kinds: str) -> tuple[Column, Column]:
    """The id and the name of things that a file may call by any of `kinds`."""
    tagged = [f"{kind} {tag}" for kind in kinds for tag in ("id", "code", "number", "no")]
    finder = partial(_find, kinds={word for kind in kinds for word in words(kind)})
    return (
        Column(
            "id", (*tagged, "code", "number", "no", "nr", "geoid", "کد", "شناسه", *kinds, *_ROW_HEADINGS), False, finder
        ),
        Column("name", (*(f"{kind} name" for kind in kinds), *_NAMES), False, finder),
    )


def site_ids(table: Table, prefix: str, limit: int) -> list[str]:
    """Give distinct ids: the file's own, or else the names, or else numbers after a prefix."""
    if len(table) > limit:
        raise table.file_error(f"has {len(table):,} rows, and the limit is {limit:,}. Merge some, or split the region.")
    if "id" in table and not _is_wrong_guess(table):
        table.refuse(np.strings.str_len(table.cells["id"]) > _LONGEST_ID, "id", "Give it a shorter id.")
        return table.ids("id", unique=True)
    if _serve_as_ids(table.texts("name")):
        table.note("there is no id column, so the names serve as ids")
        return table.ids("name", unique=True)
    table.note(f"there is no id column, so the rows are numbered {prefix}1, {prefix}2 and so on")
    return [f"{prefix}{number}" for number in range(1, len(table) + 1)]


def _is_wrong_guess(table: Table) -> bool:
    """Whether the column that was taken for the ids repeats, though neither its heading nor the mapping says id."""
    heading, cells = table.headings["id"], [code(cell) for cell in table.texts("id") if cell]
    said = "id" in table.options.columns or ("id" in words(heading) and not unknown(heading))
    if said or table.section == "zones" or len(set(cells)) == len(cells):
        return False
    fix = table.setting('id = "its heading"', "columns")
    text = f"{heading!r} repeats, so it was not taken as the id. If a column has the ids that the CAD sends, {fix}."
    table.warn("doubtful-station-ids", text)
    return True


def _serve_as_ids(names: list[str]) -> bool:
    return all(0 < len(name) <= _LONGEST_ID for name in names) and len(set(names)) == len(names)


def _find(survey: Survey, kinds: set[str]) -> None:
    worded = [f for f in survey.free if "name" in f.words and f.words & kinds and f.words <= {"name", *kinds}]
    survey.take("name", *(survey.by_alias("name") or worded))
    if not survey.wants("id"):
        return
    usual, name = survey.by_alias("id"), survey.taken.get("name")
    tiers = {field: tier for field in survey.free if (tier := _tier(field, field in usual, kinds)) is not None}
    if "station" in kinds and min(tiers.values(), default=9) > 2:
        tiers |= dict.fromkeys(_houses(survey), 2)
    found = sorted(tiers, key=lambda f: (tiers[f], f.counts_rows, usual.index(f) if f in usual else len(usual)))
    if not found or (_is_row_id(found[0]) and name and _serve_as_ids(name.cells)):
        return
    survey.take("id", *found)
    if survey.table.section == "stations":
        # Numbers under a bare `id` may be the database's or the CAD's.
        unsure = any(fold(f.heading) == "id" and f.numeric and not f.counts_rows for f in found)
        rivals = [f for f in found[1:] if tiers[f] == tiers[found[0]] or (unsure and tiers[f] <= 3)]
        _warn_of_doubt(survey, found[0], [field for field in rivals if not field.counts_rows])


def _houses(survey: Survey) -> list[Field]:
    """Other words for a station's number. Beside a street with no number, `House` may be the rest of the address."""
    found = [f for f in survey.free if _HOUSE.fullmatch(fold(f.heading)) and f.filled and f.distinct_share >= 0.8]
    streets = [f for f in survey.free if _STREET.fullmatch(fold(f.heading)) and f.filled]
    if not streets or any(field.mostly(re.compile(r"\d+\w? ").match) for field in streets):
        return found
    doubtful = [field for field in found if fold(field.heading).startswith("house")]
    for field in doubtful:
        if field.whole_numbers_within(0, 200):
            fix = survey.table.setting(f'id = "{field.heading}"', "columns")
            survey.table.warn(
                "doubtful-station-ids",
                f"{field.heading!r} was taken for part of the address. If it is the id that the CAD sends, {fix}.",
            )
    return [field for field in found if field not in doubtful]


def _is_row_id(field: Field) -> bool:
    return fold(field.heading) in map(fold, _ROW_HEADINGS) or (field.heading == "_id" and field.counts_rows)


def _is_serial(field: Field) -> bool:
    """Whether it may be a database's row number, after some rows were deleted or the rest sorted."""
    count = len(field.cells)
    return field.counts_rows or (
        count > 3 and field.distinct_share == 1 and field.whole_numbers_within(0, count * 5 // 4)
    )


def _tier(field: Field, usual: bool, kinds: set[str]) -> int | None:
    """Rank a column as the id: less is better."""
    if _is_row_id(field):
        return 8
    if fold(field.heading) == "id":
        return 3 if _is_serial(field) else 0 if field.distinct_share > 0.5 or len(field.cells) < 3 else 7
    if "station" in kinds and field.words == {"zip"}:  # A postcode is not the code of a post.
        return None
    if not field.filled or (field.distinct_share < 0.8 and len(field.cells) > 4):
        return 7 if usual and field.filled and field.words & {"id", "number"} else None
    known = {word for word in field.words if word[0] != "?"}
    if not known & kinds or not known <= {"id", "number", *kinds}:
        return 5 if usual or fold(field.heading).startswith("geoid") else None
    own, short = not known & _ANY_BUILDING, field.mostly(re.compile(r"\D{0,4}\d+\D?").fullmatch)
    plain = field.words - known <= _SERVICES
    if known & {"id", "number"} and plain:
        return 1 if own else 4
    if plain:
        return 2 if own and short else 6
    return 6 if short and field.distinct_share == 1 and (known & {"id", "number", "zip"}) else None


def _warn_of_doubt(survey: Survey, taken: Field, rivals: list[Field]) -> None:
    name = survey.taken.get("name")
    in_names = [re.findall(r"\d+", cell) for cell in name.cells] if name else []
    numbered = [(int(found[0][:9]), id_) for found, id_ in zip(in_names, taken.cells, strict=False) if len(found) == 1]
    if rival := next((field for field in rivals if not field.agrees_with(taken)), None):
        cause = f"the ids are those of {taken.heading!r}, but {rival.heading!r} has others"
    elif _is_row_id(taken) and len(taken.cells) > 1:
        cause = f"the ids are those of {taken.heading!r}, which only numbers the rows"
    elif taken.counts_rows and 2 * sum(str(number) != code(id_) for number, id_ in numbered) > len(taken.cells):
        cause = f"{taken.heading!r} only numbers the rows, and the names have other numbers"
    else:
        return
    fix = survey.table.setting('id = "its heading"', "columns")
    survey.table.warn("doubtful-station-ids", f"{cause}. They must be the ids that the CAD sends. To settle it, {fix}.")
