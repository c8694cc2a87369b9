"""Batches that would end every worker that fetched them, for ever.

aiokafka raises on a header name that is not UTF-8, which librdkafka can send. And it unpacks a
batch whatever its size: 26 kB can come to 800 MB.
"""

import gzip
import io
import mmap
import struct
from collections.abc import Iterator
from typing import Any

import cramjam
from aiokafka.codec import snappy_decode
from aiokafka.consumer import fetcher
from aiokafka.errors import KafkaError
from aiokafka.record.default_records import (
    DefaultRecordBase,
    DefaultRecordBatchBuilder,
    _DefaultRecordBatchPy,
)
from aiokafka.record.memory_records import MemoryRecords, _MemoryRecordsPy

LARGEST_UNPACKED = 64 * 2**20
UNREAD_HEADER = "lotwise-unread"
"""On the empty record that stands for a batch that is larger. It holds the number of records."""
_BASE_OFFSET = struct.Struct(">q")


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
        return _LenientBatch(raw) if raw is not None and _is_of_format_2(raw) else batch


def read_records(fetched: bytes) -> Any:
    """A trial with the compiled reader costs far less than always using the Python one."""
    fetched = b"".join(_bounded(fetched)) or fetched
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


def _bounded(fetched: bytes) -> Iterator[bytes | memoryview]:
    """The first batches, until they fill the limit. The others are fetched again."""
    batches, room = _MemoryRecordsPy(fetched), LARGEST_UNPACKED
    while room > 0 and (batch := batches._next_slice) is not None:
        size = _unpacked_size(batch) if _is_of_format_2(batch) else len(batch)
        yield batch if size <= LARGEST_UNPACKED else _stand_in(batch)
        room -= size
        batches._cache_next()


def _is_of_format_2(batch: memoryview) -> bool:
    return bool(batch[_MemoryRecordsPy.MAGIC_OFFSET] >= 2)


def _unpacked_size(batch: memoryview) -> int:
    """Counted no further than just past the limit."""
    header, codecs = DefaultRecordBase.HEADER_STRUCT, DefaultRecordBase
    codec, packed = header.unpack_from(batch)[5] & codecs.CODEC_MASK, batch[header.size :]
    if codec == codecs.CODEC_NONE:
        return len(packed)
    if codec == codecs.CODEC_GZIP:
        return gzip.GzipFile(fileobj=io.BytesIO(packed)).seek(LARGEST_UNPACKED + 1)
    if codec == codecs.CODEC_SNAPPY:
        return len(snappy_decode(packed))  # Snappy packs by 22 to 1 at most.
    unpack = (cramjam.lz4 if codec == codecs.CODEC_LZ4 else cramjam.zstd).decompress_into
    with mmap.mmap(-1, LARGEST_UNPACKED) as room:
        try:
            return int(unpack(bytes(packed), room))
        except cramjam.DecompressionError:  # Kafka has checked the batch, so the room is full.
            return LARGEST_UNPACKED + 1


def _stand_in(batch: memoryview) -> bytes:
    """At the batch's last offset, and of its transaction."""
    known = _DefaultRecordBatchPy(batch)
    builder = DefaultRecordBatchBuilder(
        2, 0, known.is_transactional, known.producer_id, known.producer_epoch, -1, 1024
    )
    count = str(known.last_offset_delta + 1).encode()
    builder.append(0, max(known.max_timestamp, 0), None, None, [(UNREAD_HEADER, count)])
    return _BASE_OFFSET.pack(known.next_offset - 1) + bytes(builder.build()[_BASE_OFFSET.size :])


def mend_batches() -> None:
    vars(fetcher)["MemoryRecords"] = read_records
