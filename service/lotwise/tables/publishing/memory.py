"""What the service holds of a plant, and what each file held when it was published.

The latter is kept in facts of the kind `file`, so it lasts as long as the plant, moves with its
backups, and takes effect in one batch with the rows that it describes.
"""

import base64
import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from itertools import count, takewhile
from typing import Any

from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.plant import Plant
from lotwise.planning.contracts.records import Position, content_hash
from lotwise.planning.ledger.state import PlantState
from lotwise.tables.statements import Name, Statement

Data = dict[str, Any]
Contents = dict[Name, Data]

WORKBOOK_SOURCE = "lotwise/workbook"
EXPORT_SOURCE = "lotwise/export"

_KIND = "file"
_PART_CHARACTERS = 60_000
_MAX_UNPACKED_BYTES = 512 * 2**20


@dataclass
class Edition:
    """A file's rows at one publication."""

    rows: Contents
    at: float = 0.0
    saved: float = 0.0
    """When its stock list was written."""


class Memory:
    def __init__(
        self,
        plant: str,
        records: Iterable[tuple[bytes, bytes]],
        events: Iterable[bytes],
        taken: int = 0,
    ) -> None:
        self.state, _ = PlantState.restore(plant, records)
        self.of_release_1: dict[str, Contents] = {WORKBOOK_SOURCE: {}, EXPORT_SOURCE: {}}
        """It left a row's hash on each event, and remembered nothing else."""
        partition, offset = self.state.position
        for number, value in enumerate(events, offset + 1):
            if isinstance(fact := decode(value, key=plant.encode()), Fact) and fact.plant == plant:
                if number > offset + taken:
                    self.state.take(fact, Position(partition, number))
                if b'"rowhash":' in value:
                    self._note_release_1(fact.kind, json.loads(value))

    def _note_release_1(self, kind: str, event: Data) -> None:
        rows, data = self.of_release_1.get(event["source"], {}), event["data"]
        data.pop("revision", None)
        if content_hash(json.dumps(data, sort_keys=True).encode()) != event.get("rowhash"):
            data.pop("at", None)  # The row had no date.
        rows[kind, data["id"]] = data
        if data.get("void"):
            del rows[kind, data["id"]]

    def fact(self, name: Name) -> Data | None:
        """As it stands now, without its revision."""
        winner = self.state.ledger.winner(*name)
        if winner is None or winner.is_void:
            return None
        data: Data = json.loads(winner.content)
        return {field: value for field, value in data.items() if field not in ("revision", "edit")}

    def is_from_source(self, name: Name) -> bool:
        """Its last word is another system's, and no file's or planner's."""
        winner = self.state.ledger.winner(*name)
        return winner is not None and not winner.edit

    def ids(self, kind: str) -> list[str]:
        winners = self.state.ledger.winners()
        return [each.id for each in winners if each.kind == kind and not each.is_void]

    @property
    def own_time(self) -> datetime | None:
        """Of a plant whose clock is `events`."""
        if self.state.follows_wall_clock or not self.state.can_plan:
            return None
        return datetime.fromtimestamp(self.state.request(wall_time=0.0).now, UTC)

    @cached_property
    def master_data(self) -> Plant | None:
        data = self.fact(("plant", self.state.plant))
        return Plant.model_validate(data) if data else None

    @cached_property
    def files(self) -> set[str]:
        return {name.rpartition("/")[0] for name in self.ids(_KIND)}

    def editions(self, file: str) -> list[Edition]:
        """Oldest first. Each is stored as its difference from the one before."""
        editions: list[Edition] = []
        # Two publications of one file at the same instant may have mixed their parts.
        with suppress(ValueError, zlib.error):
            packed = base64.b64decode("".join(self._parts(file)))
            for at, saved, changes in json.loads(
                zlib.decompressobj().decompress(packed, _MAX_UNPACKED_BYTES)
            ):
                rows = dict(editions[-1].rows) if editions else {}
                rows.update(((kind, name), data) for kind, name, data in changes)
                editions.append(
                    Edition({name: data for name, data in rows.items() if data}, at, saved)
                )
        return editions

    def remembering(self, file: str, editions: list[Edition]) -> Iterator[Statement]:
        """The facts that store these in place of the file's present ones."""
        stored: list[Any] = []
        before: Contents = {}
        for edition in editions:
            rows = edition.rows
            changes = [
                (*name, rows.get(name))
                for name in before | rows
                if before.get(name) != rows.get(name)
            ]
            stored.append((edition.at, edition.saved, changes))
            before = rows
        packed = zlib.compress(json.dumps(stored, separators=(",", ":")).encode())
        text = base64.b64encode(packed).decode() if editions else ""
        parts = [text[at : at + _PART_CHARACTERS] for at in range(0, len(text), _PART_CHARACTERS)]
        for number in range(max(len(parts), len(self._parts(file)))):
            data = {"part": parts[number]} if number < len(parts) else {"void": True}
            yield Statement(_KIND, {"id": f"{file}/{number}", **data})

    def _parts(self, file: str) -> list[str]:
        facts = (self.fact((_KIND, f"{file}/{number}")) for number in count())
        return [fact["part"] for fact in takewhile(bool, facts) if fact]
