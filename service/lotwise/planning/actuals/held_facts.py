"""A plant's winning facts, read."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import TypeVar, cast

from lotwise.planning.actuals import format_one
from lotwise.planning.contracts.calendar import PlantTime
from lotwise.planning.contracts.facts import KINDS
from lotwise.planning.contracts.fields import FactData
from lotwise.planning.contracts.plant import Plant
from lotwise.planning.contracts.records import Entry
from lotwise.planning.ledger.ledger import SCHEDULE, Ledger

Data = TypeVar("Data", bound=FactData)


def _read(kind: str, content: bytes, format: int) -> FactData:
    if format == 1:
        return format_one.read(kind, content)
    return KINDS[kind].model_validate_json(content)


# Most facts are the same from one re-plan to the next. A plant is large, so few are kept.
_read_fact, _read_plant = lru_cache(maxsize=20_000)(_read), lru_cache(maxsize=4)(_read)


class HeldFacts:
    def __init__(self, ledger: Ledger) -> None:
        master, last = ledger.master, ledger.winner(SCHEDULE)
        assert master is not None
        self.ledger = ledger
        self.plant = cast("Plant", _read_plant("plant", master.content, master.header["format"]))
        self.time = PlantTime(self.plant)
        self.products = {product.id: product for product in self.plant.products}
        self.lines = {line.id: line for line in self.plant.lines}
        self.began_as = (last.header if last else {}).get("began_as", self.plant.actuals)
        """The plant's kind of actuals at its first schedule."""
        self.refused_movements: list[str] = []
        """Sent ahead of master data that turned out to have assumed actuals."""
        self._facts: dict[type[FactData], dict[str, FactData]] = {k: {} for k in KINDS.values()}
        for entry in ledger.winners():
            if entry.kind not in KINDS or entry.is_void or entry.kind in ("plant", "clock"):
                continue
            if "unvetted" in entry.header and self.began_as == "assumed":
                self.refused_movements.append(entry.id)
            else:
                self._facts[KINDS[entry.kind]][entry.id] = self.read(entry)

    @staticmethod
    def read(entry: Entry) -> FactData:
        return _read_fact(entry.kind, entry.content, entry.header["format"])

    def entry(self, kind: str, id: str) -> Entry:
        return self.ledger.revisions[kind, id][0]

    def by_id(self, kind: type[Data]) -> Mapping[str, Data]:
        return cast("Mapping[str, Data]", self._facts[kind])

    def all(self, kind: type[Data]) -> Iterator[Data]:
        return iter(self.by_id(kind).values())
