"""What the referee finds, and the rounding that it overlooks."""

from typing import NamedTuple

SLACK = 1.0
"""Seconds."""


class Breach(NamedTuple):
    rule: str
    cause: str
    """In a planner's words."""
    run: str | None = None
    line: str | None = None
    product: str | None = None
    store: str | None = None
    """For a tank, its product."""
    proposed: bool = True
    """What the re-plan was free to choose causes it, so the schedule must not be published."""


def tolerance(quantity: float) -> float:
    return 1e-3 + 1e-7 * abs(quantity)


def is_multiple(quantity: float, multiple: float) -> bool:
    return abs(quantity - round(quantity / multiple) * multiple) <= tolerance(quantity)


def amount(quantity: float) -> str:
    return f"{quantity:,.3f}".rstrip("0").rstrip(".")
