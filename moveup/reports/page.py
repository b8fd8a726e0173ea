"""A page that needs no network and runs no script."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from markupsafe import Markup

from .files import whole_file
from .markup import tag
from .table import Table

_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)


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

    def table(self, table: Table, caption: str = "", folded: str = "") -> None:
        """With `folded`, a screen shows only that label until it is clicked. Print always shows the table."""
        if folded:  # the table follows its `details`, since no browser prints what is inside a closed one
            self._parts.append(tag("details", tag("summary", folded)))
        self._parts.append(tag("figure", tag("div", table.html(), class_="scroll"), _caption(caption), class_="table"))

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
        with whole_file(path) as scratch:
            scratch.write_text(self.html(), encoding="utf-8", errors="replace")


def _caption(text: str) -> Markup:
    return tag("figcaption", text) if text else Markup()
