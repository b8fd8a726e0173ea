"""A file's encoding: from its mark, from the mapping, or from the letters that each code page would make of it."""

import codecs
import re
from collections.abc import Callable, Container, Sequence
from pathlib import Path
from typing import BinaryIO

from ....errors import InputError
from .chance_utf8 import is_garbled, is_unusual
from .letter_odds import CODE_PAGES, TWO_BYTE_PAGES, is_everyday, log_odds
from .text import UNDECODED, decode_stray_bytes, fold, open_bytes, open_text

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 1 << 16
_SAMPLE_CELLS = 300
_CLOSE_LOG_ODDS = 6
"""A code page that is at most this much less likely than the one taken is named beside it."""
_SHOWN_RIVALS = 3
_DBF_DEFAULT_LANGUAGES = (0, 0x57)
"""What programs write in a dBASE header whatever the text is in."""


def read_text(path: Path, encoding: str | None = None) -> str:
    """Read a small text file in whatever encoding and with whatever line ends it was saved."""
    with open_text(path, find_encoding(path, encoding, lambda _: None)) as (file, _):
        return decode_stray_bytes(file.read())


def find_encoding(
    path: Path, stated: str | None, note: Callable[[str], None], words: Container[str] = (), section: str | None = None
) -> str:
    """Name a file's encoding. A guess is never silent: it is noted, with a word as it was read.

    `words` are folded headings that the file may have. A code page that spells one of them is the right one.
    `section` is where a mapping can state the encoding.
    """
    with open_bytes(path) as (stream, _):
        head = stream.read(4096)
        for mark, name in _MARKS:
            if head.startswith(mark):
                return name
        if stated is not None:
            return _checked(path, stated)
        for name, half in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
            if half.count(0) > 0.6 * len(half):
                return name
        stream.seek(0)
        return _guess(_beyond_ascii(stream), note, words, section)


def dbf_encoding(path: Path, stated: str | None, note: Callable[[str], None], section: str | None = None) -> str | None:
    """Name the encoding of a shapefile's table, or give None if its header names its code page."""
    if stated is not None:
        return _checked(path, stated)
    with open_bytes(path) as (stream, _):
        head = stream.read(32)
        if (declared := path.with_suffix(".cpg")).exists():
            page = _declared_page(declared)
            if page not in (None, "utf-8"):  # A claim of UTF-8 is often false, and the bytes show it.
                return page
        elif head[29] not in _DBF_DEFAULT_LANGUAGES:
            return None
        stream.seek(int.from_bytes(head[8:10], "little"))
        return _guess(re.sub(rb"  +", b"\n", _beyond_ascii(stream)), note, (), section)


def _declared_page(path: Path) -> str | None:
    """Read a .cpg file, which says `UTF-8`, `1251`, `ANSI 1251`, `88595` or the like."""
    name = re.sub(r"(?i)^(ansi|oem) *", "", path.read_bytes()[:40].decode("ascii", "ignore").strip())
    name = re.sub(r"^(8859|2859)[-_]?", "iso8859-", name)
    try:
        name = f"cp{name}" if name.isdigit() else name
        "".encode(name)
    except (LookupError, ValueError):
        return None
    return codecs.lookup(name).name


def _checked(path: Path, name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        raise InputError(f"{path}: {name!r} is not an encoding. Give a name such as 'cp1252'.") from None
    return name


def _beyond_ascii(stream: BinaryIO) -> bytes:
    """Gather the lines that say something about the encoding, wherever in the file they are."""
    sample = b""
    while len(sample) < _SAMPLE_BYTES and (block := stream.read(_SAMPLE_BYTES) + stream.readline(_SAMPLE_BYTES)):
        if not block.isascii():
            sample += b"\n".join(line for line in block.splitlines() if not line.isascii()) + b"\n"
    return sample


def _guess(sample: bytes, note: Callable[[str], None], words: Container[str], section: str | None) -> str:
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    stray = len(UNDECODED.findall(as_utf8))
    mostly_utf8 = sum(not letter.isascii() for letter in as_utf8) >= 2 * stray
    if not mostly_utf8:
        cause, pages = "not UTF-8, so", _likely_pages(sample, words, CODE_PAGES)
    elif is_unusual(as_utf8) and (fitting := [page for page in TWO_BYTE_PAGES if is_everyday(sample, page)]):
        pages = _likely_pages(sample, words, fitting)
        pages.insert(len(pages) if is_garbled(as_utf8) else 0, "utf-8")
        cause = "its encoding is unclear, and it was"
    elif stray:
        note(f"a few bytes are not UTF-8, and were read as cp1252. {_fix('cp1252', section)}")
        return "utf-8"
    else:
        return "utf-8"
    note(f"{cause} {_readings(sample, pages, section)}")
    return pages[0]


def _likely_pages(sample: bytes, words: Container[str], pages: Sequence[str]) -> list[str]:
    """The likeliest code page, then those that are nearly as likely."""
    cells = [cell[:200] for cell in dict.fromkeys(re.split(rb'[,;\t"\n]', sample)) if not cell.isascii()]
    odds = {page: log_odds(b" ".join(cells[:_SAMPLE_CELLS]), page) for page in pages}
    ranked = sorted(pages, key=lambda page: -odds[page])
    for page in ranked:
        read = [cell.decode(page, "replace") for cell in cells[:50]]
        if any(fold(text) in words and re.fullmatch(r"[\w ]+", text) for text in read):
            return [page]
    return [page for page in ranked if odds[page] > odds[ranked[0]] - _CLOSE_LOG_ODDS]


def _readings(sample: bytes, pages: Sequence[str], section: str | None) -> str:
    """Show a word as the first page reads it, and as the others would."""
    readings: dict[str, str] = {}
    for page in pages:
        word = re.search(r"\w{0,20}[^\x00-\x7f](?:\w|[^\x00-\x7f])*", sample.decode(page, "replace"))
        readings.setdefault(word[0][:30] if word else "", page)
    (word_read, taken), *others = readings.items()
    others = [(text, page) for text, page in others if "\ufffd" not in text][:_SHOWN_RIVALS]
    rivals = f"It could also be {' or '.join(f'{page} ({text!r})' for text, page in others)}. " if others else ""
    return (
        f"read as {taken}, which gives {word_read!r}. {rivals}{_fix(others[0][1] if others else 'its name', section)}"
    )


def _fix(page: str, section: str | None) -> str:
    """Only a file that has a section in the mapping can have its encoding stated."""
    stated = f', or put encoding = "{page}" under [{section}] in a --mapping file' if section else ""
    return f"If it was misread, save the file as UTF-8{stated}"
