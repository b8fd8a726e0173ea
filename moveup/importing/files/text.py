"""Bytes to text, and text to tidy cells. Every text file is decoded here and nowhere else."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TextIO, cast

import numpy as np

from ...errors import InputError

Texts = np.ndarray[tuple[Any, ...], np.dtypes.StringDType]
"""A column of cells. It takes less than half the memory of as many Python strings."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    *(f"cp{page}" for page in (1252, 1250, 1251, 1256, 1253, 1254, 1255, 1257, 932, 949, 950)),
    "gb18030",
]
_SAMPLE_BYTES = 1 << 16
_UNDECODED = re.compile("[\udc80-\udcff]")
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
            stream = cast(BinaryIO, gzip.GzipFile(fileobj=raw)) if zipped else raw
            yield stream, lambda: 1.0 if raw.closed else raw.tell() / size
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause}). Give a whole, readable file.") from None


@contextmanager
def open_text(path: Path, encoding: str) -> Iterator[tuple[TextIO, Callable[[], float]]]:
    """Open a file as text. Bytes that do not fit the encoding are left for `tidy` to mend."""
    with open_bytes(path) as (stream, share):
        try:
            yield io.TextIOWrapper(stream, encoding, errors="surrogateescape"), share
        except UnicodeError:
            raise InputError(f"{path}: is not whole {encoding} text. Save it as UTF-8.") from None


def read_text(path: Path) -> str:
    """Read a small text file in whatever encoding and with whatever line ends it was saved."""
    with open_text(path, find_encoding(path, None, lambda _: None)) as (file, _):
        return _mend_stray_bytes(file.read())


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
            try:
                "".encode(stated)
            except LookupError:
                raise InputError(f"{path}: {stated!r} is not an encoding. Give a name such as 'cp1252'.") from None
            return stated
        for name, half in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
            if half.count(0) > 0.6 * len(half):
                return name
        sample = _beyond_ascii(head + stream.readline(), stream)
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    stray = len(_UNDECODED.findall(as_utf8))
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


def _beyond_ascii(block: bytes, stream: BinaryIO) -> bytes:
    """Gather the lines that say something about the encoding, wherever in the file they are."""
    sample = b""
    while block and len(sample) < _SAMPLE_BYTES:
        if not block.isascii():
            sample += b"\n".join(line for line in block.splitlines() if not line.isascii()) + b"\n"
        block = stream.read(_SAMPLE_BYTES) + stream.readline()
    return sample


def _code_page(sample: bytes, words: Container[str]) -> str:
    from charset_normalizer import from_bytes

    cells = [cell for cell in re.split(rb'[,;\t"\n]', sample[:_SAMPLE_BYTES]) if not cell.isascii()]
    for page in _CODE_PAGES:
        read = [cell.decode(page, "replace") for cell in cells[:50]]
        if any(fold(text) in words and re.fullmatch(r"[\w ]+", text) for text in read):
            return page
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample[:_SAMPLE_BYTES])]
    if sum(runs) < 1.5 * len(runs):  # Lone accents among plain letters: too few to tell pages apart.
        return "cp1252"
    best = from_bytes(b" ".join(cells), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _mend_stray_bytes(text: str) -> str:
    return _UNDECODED.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)


def tidy(cell: str) -> str:
    """Give a cell as a person sees it: on one line, composed, without padding or control codes."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _UNSEEN.sub("", _mend_stray_bytes(cell)))
        cell = " ".join(cell.encode("utf-8", "replace").decode().split())
    return cell.strip()


def to_texts(cells: Sequence[str]) -> Texts:
    """Pack cells into a column, tidied."""
    whole = "".join(cells)
    if not (whole.isascii() and whole.isprintable()):
        cells = [tidy(cell) for cell in cells]
    return cast(Texts, np.strings.strip(np.array(cells, dtype=np.dtypes.StringDType())))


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
