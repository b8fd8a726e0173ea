"""`Tokens` as each Kafka client wants them. A failure is a connection error, so that the client tries again."""

import asyncio

import aiokafka.abc
import aiokafka.errors
import kafka.errors
import kafka.net.sasl.oauth

from ..records.bus import BusError
from .oauth import Tokens


class BlockingProvider(kafka.net.sasl.oauth.AbstractTokenProvider):  # type: ignore[misc]
    """For kafka-python."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens, self.extensions = tokens, tokens.extensions

    def token(self) -> str:
        try:
            return self._tokens.token()
        except BusError as error:
            raise kafka.errors.KafkaConnectionError(str(error)) from None


class AsyncProvider(aiokafka.abc.AbstractTokenProvider):  # type: ignore[misc]
    """For aiokafka."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens, self.extensions = tokens, tokens.extensions

    async def token(self) -> str:
        try:
            return await asyncio.to_thread(self._tokens.token)
        except BusError as error:
            raise aiokafka.errors.KafkaConnectionError(str(error)) from None
