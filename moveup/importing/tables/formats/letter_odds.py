"""How much some bytes look like words in the languages of a code page.

General detectors need sentences, and a list of stations may have only a few letters beyond ASCII. So each letter is
scored by how common it is, and a word loses for mixing scripts or for a capital in its middle.
"""

import math
import re
import unicodedata
from functools import cache
from itertools import pairwise

_WESTERN = ("éèàçêôîâûëïùœ", "äüößé", "óíáéñúü", "ãçáéíóõêúâôà", "àèòùìé", "åäöé", "øåæé", "áíóéúæöðþý")
_RUSSIAN = ("оаеинтрслвкпмудяыьзбгйчюхжшцщфэёъ", "оаніивртеслкудмпязьбгчйхцжюшїєфщґ")
_ALPHABETS = {
    "cp1252": (0, _WESTERN),
    "cp1250": (2, ("łóęąśżńćź", "íáéěýřčžšůúňťďľô", "éáöóőüíúű", "ăîşţâ", "čšžćđ")),
    "cp1254": (1, ("ıüşçğöİâ",)),
    "cp1257": (3, ("ėšųįžūąčę", "āēīšūņļžķčģ", "äõüöšž")),
    "cp1251": (1, _RUSSIAN),
    "cp1253": (2, ("αοιτενσρηκπςμλυάίόέγδήωύθχφώβξζψϊ",)),
    "cp1255": (2, ("יוהלרמתאבשנםדקעחפכסןגטצזךףץ",)),
    "cp1256": (2, ("اليمرنودتبهسةعکكشقفحجزصطخگأىپضإذثغآچظءئژؤ",)),
    "cp874": (3, ("านรอกเงมยลวดทสตะปบคหพขจชีัิุู่้แโไใื็ำึ์ถศผษธณซญภฟฐ",)),
    "cp850": (4, _WESTERN),
    "mac_roman": (5, _WESTERN),
    "cp866": (4, _RUSSIAN),
    "koi8_r": (4, _RUSSIAN),
}
"""For each code page, how much rarer than cp1252 it is (a logarithm), and each language's letters, commonest first."""
_EVERYDAY = {
    "cp932": ((0x829F, 0x8396, 150), (0x8140, 0x815B, 150), (0x889F, 0x9872, 1500)),
    "cp949": ((0xB0A1, 0xC8FE, 400),),
    "gb18030": ((0xB0A1, 0xD7F9, 1500), (0xA1A1, 0xA3BF, 3000), (0xA8A1, 0xA8BA, 300)),
    "cp950": ((0xA440, 0xC67E, 2500), (0xA140, 0xA17E, 3000)),
}
"""For two-byte pages: the ranges of everyday characters, each with the odds against any one of them."""
SINGLE_BYTE_PAGES, TWO_BYTE_PAGES = tuple(_ALPHABETS), tuple(_EVERYDAY)
CODE_PAGES = (*SINGLE_BYTE_PAGES, *TWO_BYTE_PAGES)
_IN_NAMES = frozenset(
    "一二三四五六七八九十东南西北中前后上下大小新老长高市区县镇乡村城街路道巷桥门口站场园山河江湖海水石林田川"
    "医院急救护车号队组分总部所局心消防卫生人民第本署出张台安平和建学文化华京州阳光明天金永兴家公"
    "東後長區縣鎮鄉橋門場園醫護車號隊組總衛張臺學華陽興病町丁目駅谷野"
)
"""Chinese characters that abound in the names of streets, stations and units."""
_IN_NAMES_ODDS = 200
_PUNCTUATION = set("\xa0°–—’‘“”«»€£·ºª№،؛²…•")
_USUAL_SYLLABLE = re.compile(
    "[^\\u1101\\u1104\\u1108\\u110a\\u110d][^\\u1163\\u1164\\u116b\\u1170][\\u11a8\\u11ab\\u11af\\u11b7\\u11b8\\u11bc]?"
)
"""Korean with no doubled first consonant, rare vowel or rare last consonant. Chinese read as Korean is full of them."""
_ODD = -10.0


def log_odds(sample: bytes, page: str) -> float:
    text = sample.decode(page, "replace")
    if page in _EVERYDAY:
        glued = len(re.findall(r"[a-z][^\x00-\x7f]|[^\x00-\x7f][a-z]", text))
        return sum(_character(letter, page) for letter in text if not letter.isascii()) - 2 + glued * _ODD / 2
    rarity, languages = _ALPHABETS[page]
    words = [word for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", text) if not word.isascii()]
    letters = [letter for word in words for letter in word if not letter.isascii()]
    latin = languages[0][0] < "\u0370"
    spelt = max(sum(_letter(letter, language, latin) for letter in letters) for language in languages)
    return spelt - rarity + sum(_faults(word, latin) for word in words) * _ODD / 2


def is_everyday(sample: bytes, page: str) -> bool:
    """Whether a two-byte page reads all the bytes as characters in everyday use."""
    return all(_character(c, page) > 2 * _ODD for c in set(sample.decode(page, "replace")) if not c.isascii())


@cache
def _letter(letter: str, language: str, latin: bool) -> float:
    """Letters grow rarer down the list at about the rate that they do in real alphabets."""
    rank = max(language.find(letter), language.find(letter.lower()))
    if rank < 0:
        return _ODD * 0.4 if letter in _PUNCTUATION else _ODD * (0.7 if latin and letter.isalpha() else 1)
    return -2.2 - rank / 10


@cache
def _character(letter: str, page: str) -> float:
    if "가" <= letter <= "힣" and not _USUAL_SYLLABLE.fullmatch(unicodedata.normalize("NFD", letter)):
        return _ODD
    if letter in _IN_NAMES and page != "cp949":
        return -math.log(_IN_NAMES_ODDS)
    number = int.from_bytes(letter.encode(page, "replace"), "big")
    in_rows = number & 0xFF > 0xA0 or page in ("cp932", "cp950")
    return next((-math.log(odds) for low, high, odds in _EVERYDAY[page] if in_rows and low <= number <= high), 2 * _ODD)


def _faults(word: str, latin: bool) -> int:
    pairs = list(pairwise(word))
    faults = sum(a.islower() and b.isupper() for a, b in pairs)
    faults += sum(a.isupper() and b.isupper() and c.islower() for (a, b), c in zip(pairs, word[2:], strict=False))
    faults += len(re.findall(r"[ςםןךףץة]\w|\w[£°«»€·²№•]\w", word))  # Final forms, and signs, inside a word.
    if latin:
        return faults + sum(len(run) - 2 for run in re.findall(r"[^\x00-\x7f]{3,}", word))
    return faults + sum(a.isascii() != b.isascii() for a, b in pairs)
