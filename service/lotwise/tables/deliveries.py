"""The ids of an order line's deliveries, which stay the same when other rows come and go."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

Delivery = tuple[str, str, str]
"""Its due date, product and status."""

# Release 1 numbered the deliveries, and those ids live on.
_MARK = re.compile(r"#(?:\d+|\d{4}-\d\d-\d\d[^#]*)$")


def line_of(name: str) -> str:
    """The order line that a delivery's id belongs to."""
    return _MARK.sub("", name)


def order_of(data: Mapping[str, Any]) -> str:
    """Or the position, where a line is named by that and not by its product."""
    return line_of(data["id"]).removesuffix(f"/{data['product']}")


def delivery_of(data: Mapping[str, Any]) -> Delivery:
    return data["due"], data["product"], data.get("status", "open")


def delivery_ids(
    line: str, deliveries: Sequence[Delivery], known: Mapping[str, Delivery] | None = None
) -> list[str]:
    """For `deliveries` in their sorted order. One that is `known` keeps its id."""
    names = _recognised(deliveries, known) if known else {}
    for number, (due, *_) in enumerate(deliveries):
        if number not in names:
            name = line if len(deliveries) == 1 and not known else f"{line}#{due}"
            while name in names.values() or name in (known or ()):
                name += "+"
            names[number] = name
    return [names[number] for number in range(len(deliveries))]


def _recognised(deliveries: Sequence[Delivery], known: Mapping[str, Delivery]) -> dict[int, str]:
    """By due date; then one that has moved, but is still between the same neighbours."""
    names: dict[int, str] = {}
    left = dict(sorted(known.items(), key=lambda each: each[1]))
    for fields in (3, 2, 1):
        for number, delivery in enumerate(deliveries):
            alike = (name for name, old in left.items() if old[:fields] == delivery[:fields])
            if number not in names and (name := next(alike, None)):
                names[number] = name
                del left[name]
    fixed = [deliveries[number] for number in names]
    between: defaultdict[int, tuple[list[int], list[str]]] = defaultdict(lambda: ([], []))
    for number, delivery in enumerate(deliveries):
        if number not in names:
            between[_rank(delivery, fixed)][0].append(number)
    for name, old in left.items():
        between[_rank(old, fixed)][1].append(name)
    for numbers, moved in between.values():
        if len(numbers) == len(moved):
            names.update(zip(numbers, moved, strict=True))
    return names


def _rank(delivery: Delivery, others: Collection[Delivery]) -> int:
    return sum(other < delivery for other in others)
