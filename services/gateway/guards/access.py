"""Who may view, act and publish."""

import hashlib
import ipaddress
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from aiohttp import web
from yarl import URL

from moveup.errors import InputError

from ..replies import RequestError
from .bodies import Permission
from .tokens import LONGEST_NAME, MAKE_ONE, is_name, named_tokens_in, tokens_in

EVERYTHING: frozenset[Permission] = frozenset({"view", "act", "publish"})
DISPATCHING: frozenset[Permission] = frozenset({"view", "act"})
GRANTS: dict[str, frozenset[Permission]] = {
    "MOVEUP_TOKEN": EVERYTHING,
    "MOVEUP_VIEW_TOKEN": frozenset({"view"}),
    "MOVEUP_ACT_TOKEN": DISPATCHING,
    "MOVEUP_PUBLISH_TOKEN": frozenset({"publish"}),
}
NAMED_TOKENS = "MOVEUP_NAMED_TOKENS"
PROXY_TOKEN = "MOVEUP_PROXY_TOKEN"
USER_HEADER = "MOVEUP_USER_HEADER"
_OTHER_SITE = "Requests from other sites' pages are refused."


@dataclass(frozen=True)
class Caller:
    """`name` tells callers apart for the rate limit, and holds no secret."""

    name: tuple[str, bytes, str | None]
    permissions: frozenset[Permission]

    @property
    def person(self) -> str | None:
        """Who signed in, by a named token or through the proxy."""
        return self.name[2]

    def need(self, permission: Permission) -> None:
        if permission not in self.permissions:
            raise RequestError(403, f"This token may not {permission}. Use one from MOVEUP_{permission.upper()}_TOKEN.")


@dataclass(frozen=True)
class Access:
    """With no tokens, every program on this machine may do everything, and no web page but the console anything."""

    secrets: tuple[str, ...] = field(default=(), repr=False)
    grants: Mapping[bytes, frozenset[Permission]] = field(default_factory=dict, repr=False)
    """By the token's hash, so that the time a look-up takes says nothing about any token."""
    people: Mapping[bytes, str] = field(default_factory=dict, repr=False)
    proxies: frozenset[bytes] = field(default=frozenset(), repr=False)
    """The tokens of a sign-in proxy. Only beside one of these is `user_header` believed."""
    user_header: str = "X-Forwarded-User"

    @classmethod
    def from_environment(cls, host: str, environment: Mapping[str, str] | None = None) -> Self:
        """Read the tokens, and refuse to serve `host` without one unless it is loopback."""
        source = os.environ if environment is None else environment
        secrets: list[str] = []
        grants: dict[bytes, frozenset[Permission]] = {}
        shared = [(token, granted) for variable, granted in GRANTS.items() for token in tokens_in(variable, source)]
        named, proxies = named_tokens_in(NAMED_TOKENS, source), tokens_in(PROXY_TOKEN, source)
        for token, permissions in [*shared, *((token, DISPATCHING) for token in (*named, *proxies))]:
            secrets.append(token)
            grants[_hash(token)] = grants.get(_hash(token), frozenset()) | permissions
        if set(proxies) & {*named, *dict(shared)}:
            raise InputError(f"{PROXY_TOKEN} can answer in anyone's name, so it must differ from every other token.")
        header = source.get(USER_HEADER) or cls.user_header
        if source.get(USER_HEADER) and not (proxies and re.fullmatch(r"[\w-]+", header, re.ASCII)):
            raise InputError(f"{USER_HEADER} takes a header's name, and needs {PROXY_TOKEN} to know the proxy by.")
        if not grants and not is_loopback(host):
            raise InputError(
                f"Listening on {host or 'every address'} opens the gateway to the network, so it needs a token. "
                f"Set {', '.join(GRANTS)} or some of them: {MAKE_ONE}."
            )
        people = {_hash(token): name for token, name in named.items()}
        return cls(tuple(secrets), grants, people, frozenset(map(_hash, proxies)), header)

    def identify(self, request: web.Request) -> Caller:
        """Raises 401 for a missing or wrong token, and 403 for another site's page where no token keeps it out."""
        peer = request.remote or ""
        if not self.grants:
            _check_same_site(request)
            return Caller((peer, b"", None), EVERYTHING)
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        digest = _hash(token.strip())
        if scheme.lower() != "bearer" or digest not in self.grants:
            detail = "Send a valid token, as `Authorization: Bearer TOKEN`."
            raise RequestError(401, detail, {"WWW-Authenticate": 'Bearer realm="moveup"'})
        person = self._signed_in(request) if digest in self.proxies else self.people.get(digest)
        return Caller((peer, digest, person), self.grants[digest])

    def check_host(self, request: web.Request) -> None:
        """A page that has pointed its own name at 127.0.0.1 (DNS rebinding) still sends that name."""
        if not self.grants and not is_loopback(_host_name(request.headers.get("Host", "localhost"))):
            raise RequestError(403, "Without a token the gateway answers only as localhost. Set MOVEUP_TOKEN.")

    def _signed_in(self, request: web.Request) -> str:
        """The proxy adds its token for whoever has its cookie, so here the token keeps no other site's page out."""
        _check_fetched_here(request)
        names = [name.strip() for name in request.headers.getall(self.user_header, ())]
        if len(names) != 1 or not is_name(names[0]):
            detail = f"The sign-in proxy must send one {self.user_header}, of at most {LONGEST_NAME} characters."
            raise RequestError(403, detail)
        return names[0]


def viewing_token(environment: Mapping[str, str]) -> str | None:
    """For a client that only looks: the token with the fewest permissions that will do."""
    variables = ("MOVEUP_VIEW_TOKEN", "MOVEUP_ACT_TOKEN", "MOVEUP_TOKEN")
    return next((token for variable in variables for token in tokens_in(variable, environment)), None)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _check_same_site(request: web.Request) -> None:
    if request.headers.get("Origin") not in (None, f"http://{request.headers.get('Host')}"):
        raise RequestError(403, _OTHER_SITE)
    _check_fetched_here(request)


def _check_fetched_here(request: web.Request) -> None:
    if request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
        raise RequestError(403, _OTHER_SITE)


def _host_name(authority: str) -> str:
    try:
        return "" if "@" in authority else URL(f"http://{authority}").host or ""
    except ValueError:
        return ""


def _hash(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
