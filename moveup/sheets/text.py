"""Bytes to text, and text to tidy cells."""

import codecs
import io
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, TextIO, cast

import chardet
import numpy as np

from ..errors import InputError
from .archives import Gunzipped

Texts = np.ndarray[tuple[Any, ...], np.dtypes.StringDType]
"""A column of cells. It takes less than half the memory of as many Python strings."""

_ENCODINGS = (
    "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1250 cp1251 cp1252 cp1253 cp1254 cp1255 cp1256 cp1257 cp874 "
    "cp932 cp949 gb18030 big5hkscs euc_jis_2004 koi8-r cp850 cp866 mac_roman"
)
"""Those that Windows, DOS and spreadsheets save in. The fewer there are, the better a short file is guessed."""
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


def first_bytes(path: Path) -> bytes:
    """Enough of a file, gzipped or not, to tell its format. A folder has none."""
    if path.is_dir():
        return b""
    with open_bytes(path) as (stream, _):
        return stream.read(4096)


def encoding_of(path: Path, sample: bytes, stated: str | None, note: Callable[[str], None], section: str | None) -> str:
    """A stated encoding wins, except over a byte-order mark. A guess is noted, with a word as it was read."""
    guess = chardet.detect(sample, include_encodings=_ENCODINGS.split(), prefer_superset=True)["encoding"]
    marked = guess if guess in ("UTF-8-SIG", "UTF-16", "UTF-32") else None
    name = marked or stated or guess or "utf-8"
    try:
        "".encode(name)
    except LookupError:
        raise InputError(f"{path}: {name!r} is not an encoding. Give a name such as 'cp1252'.") from None
    name = codecs.lookup(name).name
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", sample.decode(name, "replace"))
    if word and not (marked or stated):  # A few letters of a code page can be valid UTF-8 by chance.
        fix = f', or put encoding = "its name" under [{section}] in a --mapping file' if section else ""
        note(f"read as {name}, which gives {word[0]!r}. If that is wrong, save the file as UTF-8{fix}")
    return name


@contextmanager
def open_text(
    path: Path, stated: str | None, note: Callable[[str], None], section: str | None
) -> Iterator[tuple[TextIO, Callable[[], float]]]:
    """Open a file as `open_bytes` does, and decode it. `section` is where a mapping can state the encoding."""
    with open_bytes(path) as (stream, share):
        blocks = iter(lambda: stream.read(4096) + stream.readline(4096), b"")
        sample = b"".join(islice((block for block in blocks if not block.isascii() or b"\0" in block), 40))
        encoding = encoding_of(path, sample, stated, note, section)
        stream.seek(0)
        try:
            yield io.TextIOWrapper(stream, encoding), share
        except UnicodeError:
            raise InputError(f"{path}: is not {encoding} text throughout. Save it as UTF-8.") from None


def read_text(
    path: Path, stated: str | None = None, note: Callable[[str], None] = lambda _: None, section: str | None = None
) -> str:
    """Read a small text file in whatever encoding and with whatever line ends it was saved."""
    with open_text(path, stated, note, section) as (file, _):
        return file.read()


def tidy(cell: str) -> str:
    """Give a cell as a person sees it: on one line, composed, without padding or control codes."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _UNSEEN.sub("", cell))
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
