"""The errors that lotwise raises on purpose."""

from collections.abc import Iterable
from typing import NamedTuple, Self

from pydantic import ValidationError

_PLAINER = {"extra_forbidden": "is not a known field; check its spelling"}


class LotwiseError(Exception):
    """An error whose message is meant for the user."""


class Fault(NamedTuple):
    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(LotwiseError, ValueError):
    """Bad input, with every fault that was found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))

    @classmethod
    def from_validation(cls, error: ValidationError) -> Self:
        return cls(
            Fault(
                field_path(found["loc"]),
                _PLAINER.get(found["type"], found["msg"].removeprefix("Value error, ")),
            )
            for found in error.errors(include_url=False, include_input=False)
        )


class InfeasibleError(LotwiseError):
    """It is proved that the problem has no plan."""


class NoPlanError(LotwiseError):
    """No plan was found in time. One may exist."""


class InvalidPlanError(LotwiseError):
    """A plan breaks a rule of its problem."""


def field_path(location: Iterable[int | str]) -> str:
    """`("lines", 0, "id")` as `lines[0].id`, without pydantic's `<tags>` for union members."""
    parts = (
        f"[{part}]" if isinstance(part, int) else f".{part}"
        for part in location
        if part not in ("<number>", "<list>")
    )
    return "".join(parts).removeprefix(".")
