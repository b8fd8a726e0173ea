"""Tells UTF-8 from two-byte text that only happens to be valid as UTF-8, as 医院 in GBK is, giving ҽԺ."""

import re
import unicodedata
from collections.abc import Callable

from .letter_odds import SINGLE_BYTE_PAGES
from .text import UNDECODED

_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_JUDGED_WORDS = 300
_SHORTEST_RARE_WORD = 4


def is_garbled(text: str) -> bool:
    """Whether most words beyond ASCII could be in no language."""
    return _mostly(text, _is_impossible)


def is_unusual(text: str) -> bool:
    """Whether most words beyond ASCII are garbled, or are short and in letters that no usual alphabet has."""
    return _mostly(text, lambda word: _is_impossible(word) or _is_rare(word))


def _mostly(text: str, fits: Callable[[str], bool]) -> bool:
    words = [word for word in dict.fromkeys(_WORD.findall(text)) if not word.isascii()][:_JUDGED_WORDS]
    return 2 * sum(map(fits, words)) > len(words)


def _is_impossible(word: str) -> bool:
    if UNDECODED.search(word) or unicodedata.combining(word[0]) or "Cn" in map(unicodedata.category, word):
        return True
    # UTF-8 gives two bytes to the alphabets below U+0800, and no word mixes those.
    letters = [letter for letter in word if "\xc0" <= letter < "\u0800" and letter.isalpha()]
    return len({unicodedata.name(letter, "").partition(" ")[0] for letter in letters} - {"MODIFIER"}) > 1


def _is_rare(word: str) -> bool:
    if len(word) >= _SHORTEST_RARE_WORD or any(letter.isascii() for letter in word):
        return False
    return not any(word.encode(page, "ignore").decode(page) == word for page in SINGLE_BYTE_PAGES)
