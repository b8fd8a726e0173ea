"""Where `watch` and `audit` read from: Kafka, or a gateway, which is the only way into the embedded mode."""

import argparse
import json
import os
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, ProxyHandler, Request, build_opener

from moveup.errors import InputError

from ...gateway.guards.access import is_loopback, viewing_token
from ...runtime.kafka.connection import Connection


class GatewayError(InputError):
    """`status` is 0 when there was no answer at all."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--url", help="a gateway, such as http://127.0.0.1:8080, to read in place of Kafka")
    Connection.add_arguments(parser)
    parser.add_argument("--region", help="only this region (default: all)")


def check_source(args: argparse.Namespace) -> None:
    if not args.url and not args.bootstrap:
        raise InputError("Say where to read: --url with the address that `up` or `demo` printed, or --bootstrap.")


class _NoRedirects(HTTPRedirectHandler):
    """A redirect would carry the token to another address."""

    def redirect_request(self, *_: Any) -> None:
        return None


class GatewayClient:
    """Every call blocks. The token is the one that a gateway would take from the same environment."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            sound = parts.scheme in ("http", "https") and parts.hostname and not parts.username and parts.port != 0
        except ValueError:
            sound = False
        if not sound:
            raise InputError("--url takes an address such as http://127.0.0.1:8080. Put a token in MOVEUP_VIEW_TOKEN.")
        self._url = url.partition("#")[0].rstrip("/")
        token = viewing_token(os.environ)
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._opener = build_opener(_NoRedirects, ProxyHandler({} if is_loopback(parts.hostname or "") else None))

    def regions(self, wanted: str | None) -> list[str]:
        names: list[str] = self.get()["regions"]
        if wanted is not None and wanted not in names:
            raise InputError(f"--region: the gateway serves {', '.join(names)}.")
        return names if wanted is None else [wanted]

    def get(self, *path: str, seconds: float = 30, **query: object) -> Any:
        """The JSON at a path under /v1/regions."""
        given = {name: value for name, value in query.items() if value is not None}
        url = "/".join([f"{self._url}/v1/regions", *(quote(part, safe="") for part in path)]) + f"?{urlencode(given)}"
        try:
            with self._opener.open(Request(url, headers=self._headers), timeout=seconds) as response:
                return json.load(response)
        except HTTPError as error:
            with error:
                ours = error.headers.get_content_type() == "application/problem+json"
                detail = json.load(error).get("detail") if ours else "Is that a moveup gateway?"
            detail = "Put a valid token in MOVEUP_VIEW_TOKEN." if error.code == 401 else detail
            raise GatewayError(error.code, f"{self._url} answered {error.code}. {detail}") from None
        except (OSError, HTTPException, ValueError):
            raise GatewayError(0, f"No gateway answers at {self._url}. Check that it runs, and --url.") from None
