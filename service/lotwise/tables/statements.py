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


@dataclass
class Statement:
    """A fact without its revision."""

    kind: str
    data: dict[str, Any]
    places: Mapping[str, str] = field(default_factory=dict)
    """From a field's path in `data`, or the start of one, to where it was read."""

    @property
    def name(self) -> tuple[str, str]:
        return self.kind, self.data["id"]

    def dated(self, now: str) -> dict[str, Any]:
        """Its data, in which stock without a date is counted `now`."""
        return {"at": now, **self.data} if self.kind == "count" else self.data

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
        return [
            Fault(self._place(path), cause.replace("Input should", "must"))
            for path, cause in faults
        ]

    def _place(self, path: str) -> str:
        while path and path not in self.places:
            path = re.sub(r"[.\[]?[^.\[]*$", "", path, count=1)
        return self.places.get(path, "")


def given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}
