"""Reading tokens from the environment. No message here ever quotes one."""

import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Mapping
from pathlib import Path

from moveup.errors import InputError

MAKE_ONE = "`python -c 'import secrets; print(secrets.token_urlsafe())'` makes one"
LONGEST_NAME = 128
_TOKEN = re.compile(r"[!-~]{16,}")


def tokens_in(variable: str, environment: Mapping[str, str]) -> list[str]:
    """Several may be given, with commas or white space between, so that one can be replaced without a gap."""
    tokens = _text_of(variable, environment).replace(",", " ").split()
    if not all(map(_TOKEN.fullmatch, tokens)):
        raise InputError(f"{variable} needs at least 16 ASCII characters in each token: {MAKE_ONE}.")
    return tokens


def named_tokens_in(variable: str, environment: Mapping[str, str]) -> dict[str, str]:
    """Names by token, from lines of `TOKEN Name`. Blank lines, and those that begin with `#`, are passed over."""
    names: dict[str, str] = {}
    for number, line in enumerate(_text_of(variable, environment).splitlines(), start=1):
        token, *words = line.split() or ["#"]
        name = " ".join(words)
        if token.startswith("#"):
            continue
        if not _TOKEN.fullmatch(token) or not is_name(name):
            raise InputError(
                f"{variable}, line {number}: write a token of at least 16 ASCII characters, a space, and a name of at "
                f"most {LONGEST_NAME} characters, in UTF-8: {MAKE_ONE}."
            )
        if names.setdefault(token, name) != name:
            raise InputError(f"{variable}, line {number}: this token has another name already. Give each their own.")
    return names


def is_name(text: str) -> bool:
    """No control character, and no byte that was not UTF-8."""
    return 0 < len(text) <= LONGEST_NAME and not re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffd]", text)


def _text_of(variable: str, environment: Mapping[str, str]) -> str:
    """The variable's value, followed by the content of the file that `variable_FILE` names."""
    text = environment.get(variable, "")
    if not (path := environment.get(f"{variable}_FILE")):
        return text
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{variable}_FILE: {path}: {error.strerror}. Check the path.") from None
    content = raw.decode("utf-16" if raw[:2] in (BOM_UTF16_LE, BOM_UTF16_BE) else "utf-8-sig", errors="replace")
    if not content.strip():
        raise InputError(f"{variable}_FILE: {path} is empty. Put a token in it: {MAKE_ONE}.")
    return f"{text}\n{content}" if text else content
