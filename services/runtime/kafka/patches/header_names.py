"""Reading past a header whose name is not UTF-8.

A broker stores such a record, and aiokafka then raises on it at every fetch: one would stop a feed for good.
"""

# mypy: disallow-subclassing-any=False
from typing import Any

from aiokafka.consumer import fetcher
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import _MemoryRecordsPy


class _Bytes(bytearray):
    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return _Bytes(found) if isinstance(index, slice) else found

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _Batch(_DefaultRecordBatchPy):
    def _maybe_uncompress(self) -> None:
        super()._maybe_uncompress()
        self._buffer: bytearray = self._buffer if isinstance(self._buffer, _Bytes) else _Bytes(self._buffer)


class _Records(_MemoryRecordsPy):
    def next_batch(self) -> Any:
        data = self._next_slice
        batch = super().next_batch()
        return _Batch(data) if batch is not None and data[self.MAGIC_OFFSET] >= 2 else batch


def tolerate_bad_header_names() -> None:
    """From now on this process parses records in Python, which is slower, and replaces the bad bytes of a name."""
    fetcher.MemoryRecords = _Records
