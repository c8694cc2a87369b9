"""Which rows of earlier files a file's rows are, or take the place of."""

from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, date, datetime

from lotwise.planning.contracts.calendar import Interval, PlantTime
from lotwise.planning.contracts.fields import DAY
from lotwise.tables.book import Book
from lotwise.tables.deliveries import Delivery, delivery_ids, delivery_of, line_of, order_of
from lotwise.tables.publishing.memory import Contents, Data, Memory
from lotwise.tables.statements import Name, Statement

_COMMITMENTS = ("order", "purchase")


def keep_delivery_ids(book: Book, base: Contents, memory: Memory) -> None:
    """What has been shipped hangs on an id, so each delivery keeps the one that it had."""
    lines: defaultdict[Name, list[Statement]] = defaultdict(list)
    for fact in book.facts:
        if fact.kind in _COMMITMENTS and not fact.has_own_id:
            lines[fact.kind, line_of(fact.data["id"])].append(fact)
    known: defaultdict[Name, dict[str, Delivery]] = defaultdict(dict)
    for (kind, name), data in base.items():
        if (kind, line_of(name)) in lines:
            known[kind, line_of(name)][name] = delivery_of(data)
    unheard_of = lines.keys() - known.keys()
    for kind in _COMMITMENTS:
        for name in memory.ids(kind):
            if (kind, line_of(name)) in unheard_of and (held := memory.fact((kind, name))):
                known[kind, line_of(name)][name] = delivery_of(held)
    for line, had in known.items():
        facts = sorted(lines[line], key=lambda fact: delivery_of(fact.data))
        names = delivery_ids(line[1], [delivery_of(fact.data) for fact in facts], had)
        for fact, name in zip(facts, names, strict=True):
            fact.data["id"] = name


def replaced_by(book: Book, memory: Memory, now: float) -> Callable[[str, Data], bool]:
    """Whether an export, which may list only part of what there is, leaves no room for a row."""
    clock = PlantTime(memory.master_data) if memory.master_data else None
    forecasts: defaultdict[str, list[Interval]] = defaultdict(list)
    for fact in (fact for fact in book.facts if fact.kind == "forecast"):
        forecasts[fact.data["product"]].append(_span(fact.data, clock))
    lines = {(fact.kind, fact.data.get("line")) for fact in book.facts if not fact.has_own_id}

    def is_replaced(kind: str, data: Data) -> bool:
        if kind in _COMMITMENTS:
            line = line_of(data["id"])
            names = (line, order_of(data), line.rpartition("/")[0] + "/")
            return any((kind, name) in book.mentioned for name in names)
        if kind == "forecast":
            start, end = _span(data, clock)
            return any(start < until and since < end for since, until in forecasts[data["product"]])
        if kind in ("downtime", "shift", "run"):
            ends = data.get("end") or "2199-01-01"
            is_over = data.get("status") == "done" or _instant(ends) < now
            is_named_by_start = data["id"] == f"{data['line']}/{data['start']}"
            return (kind, data["line"]) in lines and is_named_by_start and not is_over
        return kind == "count"

    return is_replaced


def _span(forecast: Data, clock: PlantTime | None) -> Interval:
    start, end = forecast["start"], forecast["end"]
    if clock is None:
        return _instant(start), _instant(end) + DAY * ("T" not in end)
    first, last = ((datetime if "T" in each else date).fromisoformat(each) for each in (start, end))
    return clock.start_of(first), clock.end_of(last)


def _instant(text: str) -> float:
    moment = datetime.fromisoformat(text)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
