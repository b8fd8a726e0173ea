"""Makes aiokafka report a request on a socket that has just died as a connection error, which is tried again.

uvloop raises `RuntimeError` for such a write. aiokafka does not expect that, and whichever task made the request ends.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from aiokafka.conn import AIOKafkaConnection, CloseReason


@cache
def notice_dead_sockets() -> None:
    """For every client in this process."""
    AIOKafkaConnection.send = _checked(AIOKafkaConnection.send)
    AIOKafkaConnection._send_sasl_token = _checked(AIOKafkaConnection._send_sasl_token)


def _checked(send: Callable[..., Any]) -> Callable[..., Any]:
    def send_if_open(connection: Any, *arguments: Any, **options: Any) -> Any:
        if connection._writer is not None and connection._writer.is_closing():
            connection.close(reason=CloseReason.CONNECTION_BROKEN)
        return send(connection, *arguments, **options)

    return send_if_open
