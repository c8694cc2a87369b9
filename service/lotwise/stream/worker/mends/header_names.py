"""aiokafka raises on a header name that is not UTF-8, which librdkafka can send.

That one record would end every worker that fetched it, for ever. Here it is read all the same.
"""

from typing import Any

from aiokafka.consumer import fetcher
from aiokafka.errors import KafkaError
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords, _MemoryRecordsPy


class _LenientBytes(bytearray):
    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return _LenientBytes(part) if isinstance(index, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _LenientBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    _buffer: bytearray

    def _maybe_uncompress(self) -> None:
        super()._maybe_uncompress()
        self._buffer = _LenientBytes(self._buffer)


class _LenientRecords(_MemoryRecordsPy):  # type: ignore[misc]
    def next_batch(self, *_: int) -> Any:
        raw, batch = self._next_slice, super().next_batch()
        has_headers = raw is not None and raw[self.MAGIC_OFFSET] >= 2
        return _LenientBatch(raw) if has_headers else batch


def _read_records(fetched: bytes) -> Any:
    """A trial with the compiled reader costs far less than always using the Python one."""
    trial = MemoryRecords(fetched)
    try:
        while (batch := trial.next_batch()) is not None:
            for _ in batch:
                pass
    except UnicodeDecodeError:
        return _LenientRecords(fetched)
    except KafkaError:
        pass  # aiokafka meets it again, and reports it with its partition.
    return MemoryRecords(fetched)


def tolerate_header_names() -> None:
    vars(fetcher)["MemoryRecords"] = _read_records
