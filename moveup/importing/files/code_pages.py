"""A file's encoding: from its mark, from the mapping, or from the letters that each code page would make of it."""

import codecs
import re
from collections.abc import Callable, Container
from pathlib import Path
from typing import BinaryIO

from ...errors import InputError
from .letter_odds import CODE_PAGES, log_odds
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
_DBF_DEFAULT_LANGUAGES = (0, 0x57)
"""What programs write in a dBASE header whatever the text is in."""


def read_text(path: Path, encoding: str | None = None) -> str:
    """Read a small text file in whatever encoding and with whatever line ends it was saved."""
    with open_text(path, find_encoding(path, encoding, lambda _: None)) as (file, _):
        return decode_stray_bytes(file.read())


def find_encoding(path: Path, stated: str | None, note: Callable[[str], None], words: Container[str] = ()) -> str:
    """Name a file's encoding. A guess is never silent: it is noted, with a word as it was read.

    `words` are folded headings that the file may have. A code page that spells one of them is the right one.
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
        return _guess(_beyond_ascii(stream), note, words)


def dbf_encoding(path: Path, stated: str | None, note: Callable[[str], None]) -> str | None:
    """Name the encoding of a shapefile's table, or give None if it names its own code page."""
    if stated is not None:
        return _checked(path, stated)
    with open_bytes(path) as (stream, _):
        head = stream.read(32)
        if (declared := path.with_suffix(".cpg")).exists():
            # A field's width often cuts a UTF-8 letter in two, which only our own decoding survives.
            return "utf-8" if fold(declared.read_bytes()[:20].decode("latin-1")) in ("utf8", "65001") else None
        if head[29] not in _DBF_DEFAULT_LANGUAGES:
            return None
        stream.seek(int.from_bytes(head[8:10], "little"))
        return _guess(re.sub(rb"  +", b"\n", _beyond_ascii(stream)), note, ())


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


def _guess(sample: bytes, note: Callable[[str], None], words: Container[str]) -> str:
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    stray = len(UNDECODED.findall(as_utf8))
    if stray == 0:
        return "utf-8"
    if sum(not letter.isascii() for letter in as_utf8) >= 2 * stray:
        note("a few bytes are not UTF-8, and were read as cp1252")
        return "utf-8"
    name = _code_page(sample, words)
    word = re.search(r"\w*[^\x00-\x7f]\w*", sample.decode(name, "replace"))
    note(
        f"not UTF-8, so read as {name}, which gives {word[0][:30] if word else ''!r}. "
        "If that is wrong, save the file as UTF-8 or state its `encoding` in a mapping"
    )
    return name


def _code_page(sample: bytes, words: Container[str]) -> str:
    cells = [cell[:200] for cell in dict.fromkeys(re.split(rb'[,;\t"\n]', sample)) if not cell.isascii()]
    ranked = sorted(CODE_PAGES, key=lambda page: -log_odds(b" ".join(cells[:_SAMPLE_CELLS]), page))
    for page in ranked:
        read = [cell.decode(page, "replace") for cell in cells[:50]]
        if any(fold(text) in words and re.fullmatch(r"[\w ]+", text) for text in read):
            return page
    return ranked[0]
