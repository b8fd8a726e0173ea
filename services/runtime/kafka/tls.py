"""The `MOVEUP_TLS_*` variables, and saying why a certificate was refused."""

import socket
import ssl
from collections.abc import Iterable
from dataclasses import dataclass

from moveup.errors import InputError

_HANDSHAKE_SECONDS = 3
_STRICT_CHECKS = range(78, 95)
"""OpenSSL's codes for what only its strict mode refuses, such as a CA with no key usage."""
_INVALID_CA = 79


@dataclass(frozen=True)
class Tls:
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    strict: bool | None = None
    """Whether to hold certificates to RFC 5280. By default Python does from 3.13 on."""

    def context(self, *, for_brokers: bool = True) -> ssl.SSLContext:
        """A token endpoint may be public beside private brokers, so the system's authorities count for it too."""
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if not for_brokers:
                context.load_default_certs()
            elif self.cert_file:
                context.load_cert_chain(self.cert_file, self.key_file)
        except OSError as error:
            files = ", ".join(name for name in (self.ca_file, self.cert_file, self.key_file) if name)
            raise InputError(f"{files}: {error}. Each MOVEUP_TLS_* variable must name a PEM file.") from None
        if self.strict is not None:
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
            context.verify_flags |= ssl.VERIFY_X509_STRICT * self.strict
        return context

    def refusal_among(self, servers: Iterable[str]) -> str | None:
        """Why the first broker that answers is not trusted. The Kafka clients say only that they could not connect."""
        for server in servers:
            host, _, port = server.rpartition(":")
            try:
                with socket.create_connection((host := host.strip("[]"), int(port)), _HANDSHAKE_SECONDS) as plain:
                    self.context().wrap_socket(plain, server_hostname=host).close()
            except ssl.SSLCertVerificationError as error:
                return refusal(error)
            except OSError:
                continue
            break
        return None


def refusal(error: ssl.SSLCertVerificationError) -> str:
    """The cause and the cure."""
    cause = f"its certificate was refused ({error.verify_message.rstrip('.')})."
    if error.verify_code in _STRICT_CHECKS and error.verify_code != _INVALID_CA:
        return (
            f"{cause} From Python 3.13 on, certificates are held strictly to RFC 5280. Issue the CA again with "
            "basicConstraints=critical,CA:TRUE and keyUsage=keyCertSign, and the server's certificate with an "
            "authorityKeyIdentifier. Or set MOVEUP_TLS_STRICT=false, which still checks the chain and the host name."
        )
    return f"{cause} MOVEUP_TLS_CA_FILE must hold the CA that signed it, and it must be in date and name that host."
