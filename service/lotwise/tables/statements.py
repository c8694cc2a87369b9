"""The facts that a file states, checked as the service would check them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.facts import KINDS
from lotwise.planning.contracts.plant import Plant
from lotwise.planning.contracts.plant_checks import check_plant
from lotwise.tables.grid import Findings
from lotwise.tables.rows import Row

Name = tuple[str, str]
"""A fact's kind and id."""

_PLAINER = {"Input should": "must", "Field required": "is missing"}


@dataclass
class Statement:
    """A fact without its revision."""

    kind: str
    data: dict[str, Any]
    places: Mapping[str, Row | str] = field(default_factory=dict)
    """From a field's path in `data`, or the start of one, to where it was read."""
    has_own_id: bool = False
    """The file gave its id. Other ids are made up from what the row holds."""

    @property
    def name(self) -> Name:
        return self.kind, self.data["id"]

    def dated(self, now: str) -> dict[str, Any]:
        """Its data, in which what is counted or delivered without a date is as of `now`."""
        if self.kind == "count":
            return {"at": now, **self.data}
        return {"delivered_at": now, **self.data} if "delivered" in self.data else self.data

    def check(self, findings: Findings, *, as_a_whole: bool = True) -> None:
        try:
            fact = KINDS[self.kind].model_validate(self.dated("2027-01-01T00:00Z"))
            if as_a_whole and isinstance(fact, Plant):
                findings.warnings += self._placed(check_plant(fact))
        except ValidationError as error:
            # A cell that could not be read is missing here, and has its fault already.
            known = {fault.place for fault in findings.faults}
            faults = self._placed(InputError.from_validation(error).faults)
            findings.faults += (fault for fault in faults if fault.place not in known)
        except InputError as error:
            findings.faults += self._placed(error.faults)

    def _placed(self, faults: Iterable[Fault]) -> list[Fault]:
        placed = []
        for path, cause in faults:
            for pydantics, ours in _PLAINER.items():
                cause = cause.replace(pydantics, ours)
            placed.append(Fault(self.place(path), cause))
        return placed

    def place(self, path: str = "") -> str:
        start = path
        while start and start not in self.places:
            start = re.sub(r"[.\[]?[^.\[]*$", "", start, count=1)
        found = self.places.get(start, "")
        return found if isinstance(found, str) else found.place_of_field(path[len(start) :])


def given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}
