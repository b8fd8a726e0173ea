"""What shows that a file is only one page of a longer export."""

import re
from typing import Any

from .text import fold

_TOTAL = re.compile(r"numbermatched|total(features|count|records|results|rows|elements|items)?|(odata)?count|nhits")
_PAGES = re.compile(r"totalpages|pagecount|pages|lastpage")
_NEXT = re.compile(r"(odata)?next(link|page|pagetoken|pageurl|cursor|recordsurl)?|has(more|next|nextpage)")
_WRAPPINGS = ("properties", "meta", "metadata", "pagination", "paging", "pageinfo", "page", "links")
_FOOTER = re.compile(
    r"page \d+ of (?P<pages>\d+)|.*\b(?:showing|displaying)\b.*?(?P<shown>\d[\d,]*) of (?P<all>\d[\d,]*)\b.*"
    r"|.*(?:exceeded the allowed volume|(?:results?|output|export|data) (?:was |were |has been )?truncated).*",
    re.I,
)
_ODD_PAGE_SIZES = {500, 2_500, 9_999, 16_383, 32_767, 65_535, 65_536, 99_999, 1_048_575, 1_048_576}


def is_page_size(rows: int) -> bool:
    """Whether data portals or spreadsheets cut an export off at so many rows."""
    return rows > 0 and (rows % 1_000 == 0 or rows in _ODD_PAGE_SIZES)


def more_pages(document: dict[str, Any], count: int) -> str | None:
    """Say how a portal's reply of `count` records shows that there are more."""
    about = dict(document)
    for key, value in document.items():
        if isinstance(value, dict) and fold(key) in _WRAPPINGS:
            about |= value
    if about.get("exceededTransferLimit"):
        return "it says exceededTransferLimit"
    for key, value in about.items():
        if isinstance(value, int) and _TOTAL.fullmatch(fold(key)) and value > count:
            return f"it has {count:,} records, and its {key} is {value:,}"
        if isinstance(value, int) and _PAGES.fullmatch(fold(key)) and value > 1:
            return f"its {key} is {value:,}"
    return next((f"its {key} points to more" for key in about if about[key] and _NEXT.fullmatch(fold(key))), None)


def is_page_footer(text: str) -> bool:
    return bool(_FOOTER.fullmatch(text[:300]))


def cut_short(footer: str) -> str | None:
    """Quote a table's last line if it says that rows are missing, as `Page 1 of 12` does and `Page 12 of 12` not."""
    found = _FOOTER.fullmatch(footer[:300])
    if not found or (found["pages"] and footer.split()[1] == found["pages"]):
        return None
    return None if found["all"] and found["shown"] == found["all"] else f"it ends with {footer[:80]!r}"
