"""Bytes to text, and text to tidy cells."""

import io
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TextIO, cast

import numpy as np

from ....errors import InputError
from .archives import Gunzipped

Texts = np.ndarray[tuple[Any, ...], np.dtypes.StringDType]
"""A column of cells. It takes less than half the memory of as many Python strings."""

UNDECODED = re.compile("[\udc80-\udcff]")
_UNSEEN = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u061c\u200b\u200e\u200f\u202a-\u202e\ufeff]")
_NUMERALS = str.maketrans("٫٬،−–．，：／＋－", ".,,--.,:/+-")


@contextmanager
def open_bytes(path: Path) -> Iterator[tuple[BinaryIO, Callable[[], float]]]:
    """Open a file, gzipped or not, beside a function that gives the share of it read so far."""
    try:
        with path.open("rb") as raw:
            size = max(path.stat().st_size, 1)
            zipped = raw.read(2) == b"\x1f\x8b"
            raw.seek(0)
            stream = io.BufferedReader(Gunzipped(path, raw), 1 << 16) if zipped else raw
            yield stream, lambda: 1.0 if raw.closed else raw.tell() / size
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause}). Give a whole, readable file.") from None


@contextmanager
def open_text(path: Path, encoding: str) -> Iterator[tuple[TextIO, Callable[[], float]]]:
    """Open a file as text. Bytes that do not fit the encoding are left for `tidy` to decode."""
    with open_bytes(path) as (stream, share):
        try:
            yield io.TextIOWrapper(stream, encoding, errors="surrogateescape"), share
        except UnicodeError:
            raise InputError(f"{path}: is not whole {encoding} text. Save it as UTF-8.") from None


def decode_stray_bytes(text: str) -> str:
    return UNDECODED.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)


def tidy(cell: str) -> str:
    """Give a cell as a person sees it: on one line, composed, without padding or control codes."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _UNSEEN.sub("", decode_stray_bytes(cell)))
        cell = " ".join(cell.encode("utf-8", "replace").decode().split())
    return cell.strip()


def to_texts(cells: Sequence[str]) -> Texts:
    """Pack cells into a column, tidied."""
    whole = f"|{'|'.join(cells)}|"
    if not (whole.isascii() and whole.isprintable()):
        cells = [tidy(cell) for cell in cells]
    packed = np.array(cells, dtype=np.dtypes.StringDType())
    return cast(Texts, np.strings.strip(packed) if " |" in whole or "| " in whole else packed)


def ascii_digits(cell: str) -> str:
    """Rewrite Persian, Arabic, full-width and other digits and their punctuation in ASCII."""
    if cell.isascii():
        return cell
    return "".join(
        str(unicodedata.decimal(letter)) if letter.isdecimal() else letter for letter in cell.translate(_NUMERALS)
    )


def fold(name: str) -> str:
    """Reduce a heading or a code to what identifies it: no case, accents, spaces or punctuation."""
    letters = unicodedata.normalize("NFKD", ascii_digits(name).casefold())
    return "".join(filter(str.isalnum, letters)).replace("ي", "ی").replace("ك", "ک")


def code(cell: str) -> str:
    """Reduce an id or a code to one spelling, so that a spreadsheet's `12.0` matches `12`."""
    cell = ascii_digits(cell)
    whole, mark, rest = cell.partition(".")
    return whole if mark and rest == "0" and whole.isdigit() else cell
