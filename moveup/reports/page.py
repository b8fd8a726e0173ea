"""A page that needs no network and runs no script."""

from collections.abc import Iterable, Sequence
from importlib.resources import files
from pathlib import Path

from markupsafe import Markup

from .markup import tag

_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)
_MOST_COLUMNS = 8


class Page:
    """Add its parts from top to bottom. All text is escaped."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title = title
        self._parts = [tag("h1", title), tag("p", subtitle, class_="subtitle") if subtitle else Markup()]

    def heading(self, text: str) -> None:
        self._parts.append(tag("h2", text))

    def paragraph(self, text: str) -> None:
        self._parts.append(tag("p", text))

    def verdict(self, *sentences: str) -> None:
        """What the reader should take away, set apart. The first sentence is the headline."""
        self._parts.append(tag("div", *(tag("p", sentence) for sentence in sentences), class_="verdict"))

    def warning(self, text: str) -> None:
        self._parts.append(tag("p", text, class_="warning"))

    def bullets(self, items: Iterable[str]) -> None:
        self._parts.append(tag("ul", *(tag("li", item) for item in items)))

    def table(
        self, header: Sequence[object], rows: Iterable[Sequence[object]], caption: str = "", folded: str = ""
    ) -> None:
        """Columns that hold numbers are set to the right. With `folded`, only that label shows until it is clicked."""
        lines = [["" if cell is None else str(cell) for cell in row] for row in rows]
        numeric = [not any(line[column][:1].isalpha() for line in lines) for column in range(len(header))]

        def cells(kind: str, line: Sequence[object]) -> Markup:
            aligned = zip(line, numeric, strict=True)
            return tag("tr", *(tag(kind, cell, class_="number" if right else None) for cell, right in aligned))

        table = tag("table", tag("thead", cells("th", header)), tag("tbody", *(cells("td", line) for line in lines)))
        figure = tag(
            "figure",
            tag("div", table, class_="scroll wide" if len(header) > _MOST_COLUMNS else "scroll"),
            _caption(caption),
        )
        self._parts.append(tag("details", tag("summary", folded), figure) if folded else figure)

    def figure(self, drawing: Markup, caption: str = "") -> None:
        """A plot from `plots`, or a map from `region_map`."""
        self._parts.append(tag("figure", drawing, _caption(caption)))

    def side_by_side(self, figures: Iterable[tuple[Markup, str]]) -> None:
        """Drawings with their titles, two to a row."""
        parts = (tag("figure", tag("h3", title), drawing) for drawing, title in figures)
        self._parts.append(tag("div", *parts, class_="pair"))

    def html(self) -> str:
        style = Markup((files("moveup.reports") / "page.css").read_text(encoding="utf-8"))
        head = tag("head", _HEAD, tag("title", self._title), tag("style", style))
        return f"<!doctype html>\n{tag('html', head, tag('body', tag('main', *self._parts)), lang='en')}\n"

    def write(self, path: Path) -> None:
        path.write_text(self.html(), encoding="utf-8", errors="replace")


def _caption(text: str) -> Markup:
    return tag("figcaption", text) if text else Markup()
