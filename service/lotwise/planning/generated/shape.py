"""What kind of plant to generate."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Self
from zoneinfo import ZoneInfo

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts import limits

TIMEZONE = "Europe/Berlin"
START = datetime(2027, 3, 1, 6, tzinfo=ZoneInfo(TIMEZONE))
"""A Monday, when the production day begins."""

FLOOR_RULES = (
    "shifts",
    "overtime",
    "stops",
    "forbidden",
    "batches",
    "pieces",
    "cleaning",
    "startup",
    "crew",
    "moulds",
    "holds",
    "shelf_life",
    "turndown",
    "yields",
    "stores",
    "tanks",
    "materials",
)
PLANT_KINDS = {
    "plain": ("shifts", 1),
    "dairy": ("shifts overtime batches cleaning startup crew holds shelf_life", 1),
    "moulding": ("pieces crew moulds", 1),
    "bottling": ("shifts batches holds shelf_life tanks materials", 2),
    "polymer": ("forbidden startup turndown yields stores", 1),
}
"""The rules and the levels of each."""


@dataclass(frozen=True)
class Shape:
    products: int = 12
    """Those that are sold. Their components come on top."""
    lines: int = 2
    """Those that make what is sold. Each lower level adds a quarter as many."""
    days: int = 14
    orders: int = 100
    period_hours: float = 24
    rules: frozenset[str] = frozenset({"shifts"})
    levels: int = 1
    load: float = 0.8
    """The share of the open time that the known timetable fills."""
    slack_hours: float = 24
    """An order is due up to this long after the known timetable has it ready."""

    @classmethod
    def of_kind(cls, kind: str, **fields: Any) -> Self:
        if kind not in PLANT_KINDS:
            raise InputError([Fault("plant", f"{kind} is none of {', '.join(PLANT_KINDS)}")])
        rules, levels = PLANT_KINDS[kind]
        usual: dict[str, Any] = {"rules": frozenset(rules.split()), "levels": levels}
        return cls(**(usual | fields))

    def __post_init__(self) -> None:
        if faults := list(self._faults()):
            raise InputError(faults)

    def _faults(self) -> Iterator[Fault]:
        for name, least, most in (
            ("products", 1, limits.MAX_PRODUCTS // 2),
            ("lines", 1, limits.MAX_LINES // 2),
            ("days", 2, limits.MAX_HORIZON_DAYS),
            ("orders", 1, limits.MAX_FACTS // 2),
            ("period_hours", 1, 31 * 24),
            ("levels", 1, 5),
            ("load", 0.05, 1),
            ("slack_hours", 0, 24 * limits.MAX_HORIZON_DAYS),
        ):
            if not least <= getattr(self, name) <= most:
                yield Fault(name, f"must be from {least:,} to {most:,}")
        for rule in sorted(self.rules.difference(FLOOR_RULES)):
            yield Fault("rules", f"{rule} is none of {', '.join(FLOOR_RULES)}")

    @property
    def end(self) -> float:
        return (START + timedelta(self.days)).timestamp()
