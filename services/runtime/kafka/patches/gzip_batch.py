"""One large record as a gzip batch, compressed ahead of time. Tied to the pinned aiokafka.

aiokafka compresses all of a producer's batches or none, at gzip's slowest level and on the event loop. Gzip is the one
codec that every client reads with nothing more installed.
"""

# mypy: disallow-subclassing-any=False
import struct
import zlib

from aiokafka.producer.message_accumulator import BatchBuilder
from crc32c import crc32c

from ...records.bus import Record
from ...records.sizes import GZIP_LEVEL

# Byte positions in Kafka's record batch, version 2.
_LENGTH, _LEADER_EPOCH, _CRC, _ATTRIBUTES, _PRODUCER, _RECORDS = 8, 12, 17, 21, 43, 61
_GZIP = 1


class GzipBatch(BatchBuilder):
    """Making one blocks, and may be done in a thread. Pass it to the producer's `send_batch`."""

    def __init__(self, record: Record, transactional: bool) -> None:
        super().__init__(0, 0, is_transactional=transactional)
        self.append(timestamp=None, key=record.key, value=record.value, headers=list(record.headers))
        plain = super()._build()
        self._buffer = bytearray(plain[:_RECORDS]) + zlib.compress(plain[_RECORDS:], GZIP_LEVEL, 16 + zlib.MAX_WBITS)
        self._buffer[_ATTRIBUTES + 1] |= _GZIP
        struct.pack_into(">i", self._buffer, _LENGTH, len(self._buffer) - _LEADER_EPOCH)

    def _set_producer_state(self, producer_id: int, producer_epoch: int, base_sequence: int) -> None:
        """An idempotent producer calls this before it sends the batch."""
        struct.pack_into(">qhi", self._buffer, _PRODUCER, producer_id, producer_epoch, base_sequence)
        struct.pack_into(">I", self._buffer, _CRC, crc32c(bytes(self._buffer[_ATTRIBUTES:])))
