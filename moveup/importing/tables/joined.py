"""Several files with the same headings as one table, such as a year's monthly exports in one archive."""

import re
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager

from ...errors import InputError
from ...sheets.pages import is_page_size
from ...sheets.rows import Row, Source, take_headings
from ...sheets.text import fold
from .contents import Part
from .stamp_layouts import MONTHS


def are_periods(parts: Sequence[Part]) -> bool:
    """Whether files' names differ only in their years, months or quarters."""
    names = [re.findall(r"q[1-4](?!\d)|\d+|[^\W\d_]+", part.name.lower()) for part in parts]
    rests = {tuple(w for w in name if fold(w) not in MONTHS and not re.fullmatch(r"\d\d+|q\d", w)) for name in names}
    undigited = {tuple(word for word in rest if not word.isdecimal()) for rest in rests}
    with_year = all(any(re.fullmatch(r"20\d\d", word) for word in name) for name in names)
    return len(rests) == 1 or (with_year and len(undigited) == 1)


@contextmanager
def joined_source(
    parts: Sequence[Part],
    open_part: Callable[[Part], AbstractContextManager[Source]],
    names: set[str],
    note: Callable[[str], None],
) -> Iterator[Source]:
    """Rows are numbered on from one file to the next. The columns may be in another order in each."""
    sizes = [part.file.stat().st_size + 1 for part in parts]
    whole = Source(iter(()), lambda: 0.0, named=True)

    def rows() -> Generator[Row, None, None]:
        first: list[str] = []
        before, starts = 0, []
        for index, part in enumerate(parts):
            with open_part(part) as source:
                headings = take_headings(source, names, note)
                if not headings:
                    raise InputError(f"{part.file}: is empty. Export it again, or remove it.")
                if not first:
                    first, whole.crs, whole.row_word = headings, source.crs, source.row_word
                    yield 0, first
                order = _order(part, headings, parts[0], first)
                if source.crs != whole.crs:
                    raise InputError(f"{part.file}: has another coordinate system than {parts[0].name!r}. Use one.")
                whole.share = _share(source, sum(sizes[:index]), sizes[index], sum(sizes))
                number = count = 0
                for number, cells in source.rows:
                    count += 1
                    yield before + number, [cells[k] if k < len(cells) else "" for k in order] if order else cells
                whole.damaged += [(before + row, cause, text) for row, cause, text in source.damaged]
                if cut := source.partial or (is_page_size(count) and f"it has exactly {count:,} rows"):
                    whole.partial = f"in {part.name!r}, {cut}"
                starts.append(f"{part.name!r} from {before + 1:,}")
                before += max([number, *(row for row, _, _ in source.damaged)])
        note(f"rows are numbered on through the files: {', '.join(starts)}")

    with closing(rows()) as joined:
        whole.rows = joined
        yield whole


def _share(source: Source, before: int, size: int, total: int) -> Callable[[], float]:
    return lambda: (before + size * source.share()) / total


def _order(part: Part, headings: list[str], model: Part, wanted: list[str]) -> list[int] | None:
    """Give where each wanted column stands, or None if they are in place."""
    have, want = list(map(fold, headings)), list(map(fold, wanted))
    if have == want:
        return None
    if sorted(have) != sorted(want) or len(set(have)) < len(have):
        odd = [heading for heading in (*headings, *wanted) if fold(heading) not in set(have) & set(want)]
        raise InputError(
            f"{part.file}: has other headings than {model.name!r} ({', '.join(map(repr, odd[:6])) or 'in their order'}"
            "). Give the files the same columns, or name one as the `layer` in a mapping."
        )
    return [have.index(name) for name in want]
