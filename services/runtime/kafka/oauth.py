"""Tokens for SASL/OAUTHBEARER: from an OAuth 2.0 token endpoint, a file, or the user's own function."""

import math
import re
import runpy
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from pathlib import Path

from moveup.errors import InputError

from ..records.bus import BusError
from .tls import Tls

RENEW_SHARE = 0.5
"""Of a token's life. The rest is how long the endpoint may be down unnoticed."""
RETRY_SECONDS = 10


@dataclass(frozen=True)
class OAuth:
    """The `MOVEUP_SASL_OAUTH_*` variables. Exactly one of the first three says where tokens come from."""

    token_url: str | None = None
    token_file: str | None = None
    provider: str | None = None
    scope: str | None = None
    extensions: str | None = None

    def __post_init__(self) -> None:
        if sum(map(bool, (self.token_url, self.token_file, self.provider))) != 1:
            raise InputError("OAUTHBEARER needs one of MOVEUP_SASL_OAUTH_TOKEN_URL, _TOKEN_FILE and _PROVIDER.")
        if self.token_url and not re.match(r"https://|http://(localhost|127\.0\.0\.1)(:\d+)?(/|$)", self.token_url):
            raise InputError("MOVEUP_SASL_OAUTH_TOKEN_URL must begin with https://, since the secret is sent there.")
        if self.provider and not re.fullmatch(r".+:\w+", self.provider):
            raise InputError("MOVEUP_SASL_OAUTH_PROVIDER takes file.py:function or package.module:function.")
        if self.extensions and not all(re.fullmatch(r" *[A-Za-z]+=[ -~]+", p) for p in self.extensions.split(",")):
            raise InputError("MOVEUP_SASL_OAUTH_EXTENSIONS takes name=value, or several with commas between.")


@dataclass
class Tokens:
    """Safe to share between threads. No message of its own holds a token or a secret."""

    oauth: OAuth
    client_id: str | None
    client_secret: str | None = field(repr=False)
    tls: Tls = field(default_factory=Tls)
    _token: str = field(default="", repr=False)
    _renew_at: float = -math.inf
    _expires_at: float = -math.inf
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def token(self) -> str:
        """Blocks, and raises `BusError`. A file or a function is asked each time; it knows best when to renew."""
        with self._lock:
            if (now := time.monotonic()) >= self._renew_at:
                try:
                    token, seconds = self._fetch()
                except BusError:
                    if now >= self._expires_at:
                        raise
                    self._renew_at = min(now + RETRY_SECONDS, self._expires_at)
                else:
                    self._token, self._renew_at, self._expires_at = token, now + RENEW_SHARE * seconds, now + seconds
            return self._token

    def extensions(self) -> dict[str, str]:
        pairs = (pair.strip().partition("=") for pair in (self.oauth.extensions or "").split(",") if pair)
        return {name: value for name, _, value in pairs}

    def _fetch(self) -> tuple[str, float]:
        """A token, and the seconds for which it is known to be good."""
        token: object
        seconds = 0.0
        if self.oauth.token_url:
            from .token_endpoint import request_token  # Authlib takes a while to import

            asked = self.oauth.token_url, self.client_id, self.client_secret, self.oauth.scope, self.tls
            name, (token, seconds) = "TOKEN_URL", request_token(*asked)
        elif self.oauth.token_file:
            name, token = "TOKEN_FILE", _from_file(self.oauth.token_file)
        else:
            name, token = "PROVIDER", _from_provider(self.oauth.provider or "")
        if not isinstance(token, str) or not re.fullmatch(r"[!-~]+", token):
            raise BusError(f"MOVEUP_SASL_OAUTH_{name} gave no token. It must give one line of text.")
        return token, seconds


@cache
def tokens_for(oauth: OAuth, client_id: str | None, client_secret: str | None, tls: Tls) -> Tokens:
    """One for each process, so that all its clients share a token."""
    return Tokens(oauth, client_id, client_secret, tls)


def _from_file(path: str) -> str:
    try:
        return Path(path).read_text(encoding="utf-8-sig", errors="replace").strip()
    except OSError as error:
        raise BusError(f"MOVEUP_SASL_OAUTH_TOKEN_FILE cannot be read: {error.strerror}. Check its path.") from None


def _from_provider(name: str) -> object:
    try:
        return _provider(name)()
    except Exception as error:  # the user's own code, whose message might quote a secret
        raise BusError(f"MOVEUP_SASL_OAUTH_PROVIDER failed with {type(error).__name__}. Try {name} alone.") from None


@cache
def _provider(name: str) -> Callable[[], object]:
    place, _, function = name.rpartition(":")
    names = runpy.run_path(place) if place.endswith(".py") else vars(import_module(place))
    found: Callable[[], object] = names[function]
    return found
