"""The stored form of a plant's state: small records that are written once and never changed.

A key is the JSON array [plant, kind, id, revision, content hash]. A value is a line of JSON, which
holds the format version, and then the content, compressed when large.
"""

import hashlib
import zlib
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from pydantic_core import from_json, to_json

from lotwise.model.errors import LotwiseError

FORMAT = 2
_COMPRESS_FROM = 4_096


class Record(NamedTuple):
    key: bytes
    value: bytes


class Position(NamedTuple):
    """A place on the events topic; in a file, the line number from 0."""

    partition: int
    offset: int


def plant_of(key: bytes) -> str:
    return str(from_json(key)[0])


def content_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


@dataclass(frozen=True, slots=True)
class Entry:
    """A record, with its key and first line read."""

    kind: str
    id: str
    revision: int
    digest: str
    header: dict[str, Any]
    key: bytes
    value: bytes

    @classmethod
    def create(
        cls, plant: str, kind: str, id: str, revision: int, content: bytes, header: dict[str, Any]
    ) -> Self:
        digest = content_hash(content)
        header = {"format": FORMAT, **header}
        if len(content) >= _COMPRESS_FROM or "zlib" in header:
            header["zlib"], content = True, zlib.compress(content, 1)
        key = to_json((plant, kind, id, revision, digest))
        return cls(kind, id, revision, digest, header, key, to_json(header) + b"\n" + content)

    @classmethod
    def read(cls, key: bytes, value: bytes) -> Self:
        _, kind, name, revision, digest = from_json(key)
        header = from_json(value[: value.index(b"\n")])
        if header["format"] > FORMAT:
            raise LotwiseError(
                f"a stored record has format {header['format']}, but this release of lotwise "
                f"reads up to {FORMAT}; upgrade it"
            )
        return cls(kind, name, revision, digest, header, key, value)

    def with_header(self, **changes: Any) -> Self:
        if all(name in self.header and self.header[name] == new for name, new in changes.items()):
            return self
        header = self.header | changes
        value = to_json(header) + self.value[self.value.index(b"\n") :]
        return replace(self, header=header, value=value)

    @property
    def record(self) -> Record:
        return Record(self.key, self.value)

    @property
    def content(self) -> bytes:
        stored = self.value[self.value.index(b"\n") + 1 :]
        return zlib.decompress(stored) if "zlib" in self.header else stored

    @property
    def edit(self) -> int:
        return self.header.get("edit") or 0

    @property
    def number(self) -> tuple[int, int]:
        return self.revision, self.edit

    @property
    def rank(self) -> tuple[int, int, str]:
        return self.revision, self.edit, self.digest

    @property
    def date(self) -> float | None:
        return self.header.get("date")

    @property
    def is_void(self) -> bool:
        return "void" in self.header

    @property
    def is_timed(self) -> bool:
        """Its revision is the event's time."""
        return "timed" in self.header

    def is_mixed_with(self, other: "Entry") -> bool:
        """An edit repeats the revision that it amends, be that a time or not."""
        return self.is_timed != other.is_timed and not (self.edit or other.edit)

    @property
    def position(self) -> Position:
        return Position(*self.header["position"])
