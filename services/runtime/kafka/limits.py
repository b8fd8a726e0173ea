"""The Kafka clients' limits that an operator may set, under Kafka's own names: `MOVEUP_KAFKA_REQUEST_TIMEOUT_MS`."""

from dataclasses import dataclass

from moveup.errors import InputError

from ..records.bus import MAX_VALUE_BYTES


@dataclass(frozen=True)
class Limits:
    """The two timeouts are short, so that a lost broker or replica is soon noticed. The rest suit hosted Kafka too."""

    request_timeout_ms: int = 10_000
    session_timeout_ms: int = 6_000
    connections_max_idle_ms: int = 180_000
    metadata_max_age_ms: int = 180_000
    max_request_size: int = 1_040_000

    def __post_init__(self) -> None:
        if not 1000 <= self.request_timeout_ms <= 300_000 or not 1000 <= self.session_timeout_ms <= 300_000:
            raise InputError("MOVEUP_KAFKA_REQUEST_TIMEOUT_MS and _SESSION_TIMEOUT_MS take from 1000 to 300000.")
        if self.connections_max_idle_ms <= self.request_timeout_ms:
            raise InputError("MOVEUP_KAFKA_CONNECTIONS_MAX_IDLE_MS must be above MOVEUP_KAFKA_REQUEST_TIMEOUT_MS.")
        if self.max_request_size < MAX_VALUE_BYTES:
            raise InputError(f"MOVEUP_KAFKA_MAX_REQUEST_SIZE must be {MAX_VALUE_BYTES} or more, to hold one record.")

    @property
    def request_seconds(self) -> float:
        return self.request_timeout_ms / 1000
