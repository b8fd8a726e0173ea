"""OAuth's client credentials grant."""

import ssl
from typing import Any

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.requests_client import OAuth2Session
from requests import HTTPError
from requests.adapters import HTTPAdapter

from ..records.bus import BusError
from .tls import Tls, refusal

ENDPOINT_SECONDS = 5


class _Trusting(HTTPAdapter):
    def __init__(self, tls: Tls) -> None:
        self._context = tls.context(for_brokers=False)
        super().__init__()

    def init_poolmanager(self, *args: Any, **kwargs: Any) -> None:
        super().init_poolmanager(*args, ssl_context=self._context, **kwargs)


def request_token(
    url: str, client: str | None, secret: str | None, scope: str | None, tls: Tls
) -> tuple[object, float]:
    """A token and its life in seconds, or `BusError`. The secret goes to no proxy, and follows no redirect."""
    with OAuth2Session(client, secret, scope=scope, default_timeout=ENDPOINT_SECONDS, trust_env=False) as session:
        session.mount("https://", _Trusting(tls))
        try:
            token = session.fetch_token(url, grant_type="client_credentials", allow_redirects=False)
            return token["access_token"], float(token.get("expires_in", 0))
        except (OSError, AuthlibBaseError, ValueError, KeyError, TypeError) as error:
            raise BusError(f"MOVEUP_SASL_OAUTH_TOKEN_URL gave no token: {_explained(error)}") from None


def _explained(error: Exception) -> str:
    """With none of the endpoint's own description, which might quote the secret."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return refusal(cause)
        cause = cause.__cause__ or cause.__context__
    fault = type(error).__name__
    if isinstance(error, HTTPError) and error.response is not None:
        fault = f"it answered {error.response.status_code}"
    elif isinstance(error, AuthlibBaseError):
        fault = f"it answered {error.error!r:.40}"
    return f"{fault}. Check it, and the client id and secret."
