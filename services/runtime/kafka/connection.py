"""How to reach Kafka, read from `MOVEUP_*` environment variables so that no secret is on a command line."""

import argparse
import os
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from moveup.errors import InputError

from .limits import Limits
from .oauth import OAuth, Tokens, tokens_for
from .tls import Tls

PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
MECHANISMS = ("SCRAM-SHA-512", "SCRAM-SHA-256", "PLAIN", "OAUTHBEARER")


@dataclass(frozen=True)
class Connection:
    """A cluster, and one deployment's share of it. The password never shows in its repr."""

    bootstrap: str
    prefix: str = "moveup."
    protocol: str = "PLAINTEXT"
    mechanism: str = "SCRAM-SHA-512"
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    partitions: int = 6
    replication: int | None = None
    retention_hours: int = 168
    oauth: OAuth | None = None
    strict_tls: bool | None = None
    limits: Limits = field(default_factory=Limits)

    def __post_init__(self) -> None:
        for server in self.servers:
            match = re.fullmatch(r"(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})", server)
            if not match or int(match[1]) > 65535:
                # The value is not echoed: a URL given by mistake may hold a password.
                raise InputError("--bootstrap takes HOST:PORT, or several with commas between, such as 127.0.0.1:9092.")
        if not re.fullmatch(r"[A-Za-z0-9._-]{0,200}", self.prefix):
            raise InputError(f"The topic prefix {self.prefix!r} may hold only letters, digits, '.', '_' and '-'.")
        if self.protocol not in PROTOCOLS:
            raise InputError(f"MOVEUP_SECURITY_PROTOCOL is {self.protocol!r}. Use one of {', '.join(PROTOCOLS)}.")
        if self.mechanism not in MECHANISMS:
            raise InputError(f"MOVEUP_SASL_MECHANISM is {self.mechanism!r}. Use one of {', '.join(MECHANISMS)}.")
        if bool(self.oauth) != (self.mechanism == "OAUTHBEARER") or (self.oauth and "SASL" not in self.protocol):
            raise InputError("The MOVEUP_SASL_OAUTH_* variables go with the mechanism OAUTHBEARER, over SASL_SSL.")
        needs_password = self.oauth.token_url if self.oauth else self.protocol.startswith("SASL")
        if needs_password and not (self.username and self.password):
            raise InputError(f"{self.protocol} needs MOVEUP_SASL_USERNAME, and MOVEUP_SASL_PASSWORD or its _FILE.")
        if self.username and not self.protocol.startswith("SASL"):
            raise InputError(f"MOVEUP_SASL_USERNAME has no use with {self.protocol}. Set the protocol to SASL_SSL.")
        for_endpoint = self.oauth and self.oauth.token_url
        if ((self.ca_file and not for_endpoint) or self.cert_file) and not self.protocol.endswith("SSL"):
            raise InputError(f"{self.protocol} is not encrypted, yet a MOVEUP_TLS_* file is set. Use SSL or SASL_SSL.")

    @classmethod
    def from_environment(
        cls, bootstrap: str | None = None, prefix: str | None = None, environment: Mapping[str, str] | None = None
    ) -> "Connection":
        """Arguments win over variables. Given a user or a certificate and no protocol, the connection is encrypted."""
        source = os.environ if environment is None else environment
        values = {name.removeprefix("MOVEUP_"): v for name, v in source.items() if name.startswith("MOVEUP_") and v}
        bootstrap = bootstrap or values.get("BOOTSTRAP")
        if not bootstrap:
            raise InputError("Say where Kafka is, with --bootstrap HOST:PORT. `moveup broker` starts one for trials.")
        certified = "TLS_CA_FILE" in values or "TLS_CERT_FILE" in values
        given = {each.name: values.get(f"SASL_OAUTH_{each.name.upper()}") for each in fields(OAuth)}
        mechanism = values.get("SASL_MECHANISM", "OAUTHBEARER" if any(given.values()) else cls.mechanism).upper()
        oauth = OAuth(**given) if any(given.values()) or mechanism == "OAUTHBEARER" else None
        implied = "SASL_SSL" if oauth or "SASL_USERNAME" in values else "SSL" if certified else "PLAINTEXT"
        strict = values.get("TLS_STRICT", "").lower()
        if strict not in ("", "true", "false"):
            raise InputError(f"MOVEUP_TLS_STRICT is {strict!r}. Use true or false.")
        limits = {each.name: _count(values, f"KAFKA_{each.name.upper()}") for each in fields(Limits)}
        return cls(
            bootstrap,
            prefix=values.get("TOPIC_PREFIX", cls.prefix) if prefix is None else prefix,
            protocol=values.get("SECURITY_PROTOCOL", implied).upper(),
            mechanism=mechanism,
            username=values.get("SASL_USERNAME"),
            password=_password(values),
            ca_file=values.get("TLS_CA_FILE"),
            cert_file=values.get("TLS_CERT_FILE"),
            key_file=values.get("TLS_KEY_FILE"),
            partitions=_count(values, "PARTITIONS") or cls.partitions,
            replication=_count(values, "REPLICATION"),
            retention_hours=_count(values, "RETENTION_HOURS") or cls.retention_hours,
            oauth=oauth,
            strict_tls=strict == "true" if strict else None,
            limits=Limits(**{name: value for name, value in limits.items() if value}),
        )

    @classmethod
    def from_arguments(cls, args: argparse.Namespace) -> "Connection":
        return cls.from_environment(args.bootstrap, args.topic_prefix)

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        parser.add_argument(
            "--bootstrap",
            metavar="HOST:PORT",
            default=os.environ.get("MOVEUP_BOOTSTRAP") or None,
            help="Kafka brokers, with commas between (or MOVEUP_BOOTSTRAP)",
        )
        parser.add_argument("--topic-prefix", metavar="PREFIX", help="default: MOVEUP_TOPIC_PREFIX, or moveup.")

    @property
    def servers(self) -> list[str]:
        return [server.strip() for server in self.bootstrap.split(",")]

    @property
    def tls(self) -> Tls:
        return Tls(self.ca_file, self.cert_file, self.key_file, self.strict_tls)

    def name(self, topic: str) -> str:
        """The name on the cluster of a topic, a consumer group or a transactional id."""
        return self.prefix + topic

    def environment(self) -> dict[str, str]:
        """The variables from which a child process makes this same connection."""
        values = {
            "BOOTSTRAP": self.bootstrap,
            "TOPIC_PREFIX": self.prefix,
            "SECURITY_PROTOCOL": self.protocol,
            "SASL_MECHANISM": self.mechanism,
            "SASL_USERNAME": self.username,
            "SASL_PASSWORD": self.password,
            "TLS_CA_FILE": self.ca_file,
            "TLS_CERT_FILE": self.cert_file,
            "TLS_KEY_FILE": self.key_file,
            "TLS_STRICT": self.strict_tls,
            "PARTITIONS": self.partitions,
            "REPLICATION": self.replication,
            "RETENTION_HOURS": self.retention_hours,
        }
        values |= {f"KAFKA_{name.upper()}": value for name, value in asdict(self.limits).items()}
        oauth = asdict(self.oauth) if self.oauth else {}
        values |= {f"SASL_OAUTH_{each.name.upper()}": oauth.get(each.name) for each in fields(OAuth)}
        return {f"MOVEUP_{name}": "" if value is None else str(value) for name, value in values.items()}

    def check_token(self) -> None:
        """Raise `BusError` if no OAuth token can be had. A Kafka client would only say that it timed out."""
        if self.oauth:
            self._tokens(self.oauth).token()

    def client_settings(self, *, blocking: bool = False) -> dict[str, Any]:
        """Keyword arguments for any client of aiokafka or, with `blocking`, of kafka-python."""
        from .patches.dead_sockets import notice_dead_sockets
        from .patches.rebootstrap import rebootstrap_when_lost
        from .token_providers import AsyncProvider, BlockingProvider

        notice_dead_sockets()
        rebootstrap_when_lost()
        settings: dict[str, Any] = {
            "bootstrap_servers": self.servers,
            "security_protocol": self.protocol,
            "request_timeout_ms": self.limits.request_timeout_ms,
            "connections_max_idle_ms": self.limits.connections_max_idle_ms,
            "metadata_max_age_ms": self.limits.metadata_max_age_ms,
        }
        if self.protocol.endswith("SSL"):
            settings["ssl_context"] = self.tls.context()
        if self.protocol.startswith("SASL"):
            settings["sasl_mechanism"] = self.mechanism
            settings["sasl_plain_username"] = self.username
            settings["sasl_plain_password"] = self.password
        if self.oauth:
            provider = BlockingProvider if blocking else AsyncProvider
            settings["sasl_oauth_token_provider"] = provider(self._tokens(self.oauth))
        return settings

    def _tokens(self, oauth: OAuth) -> Tokens:
        return tokens_for(oauth, self.username, self.password, self.tls)


def _password(values: Mapping[str, str]) -> str | None:
    if "SASL_PASSWORD" in values or "SASL_PASSWORD_FILE" not in values:
        return values.get("SASL_PASSWORD")
    try:
        return Path(values["SASL_PASSWORD_FILE"]).read_text(encoding="utf-8").rstrip("\r\n")
    except OSError as error:
        raise InputError(f"MOVEUP_SASL_PASSWORD_FILE cannot be read: {error.strerror}. Check its path.") from None


def _count(values: Mapping[str, str], name: str) -> int | None:
    if name not in values:
        return None
    if not values[name].isdecimal() or int(values[name]) < 1:
        raise InputError(f"MOVEUP_{name} is {values[name]!r}. Give a whole number of 1 or more.")
    return int(values[name])
