"""Why a schedule differs from the last one: the facts that have won since, and the time."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts import facts
from lotwise.planning.contracts.fields import FactData
from lotwise.planning.contracts.records import Entry
from lotwise.planning.contracts.schedule import Cause
from lotwise.planning.ledger.ledger import OWN_KINDS, SCHEDULE

_NAMED_OF_A_KIND = 5
_NOT_NEWS = (*OWN_KINDS, "clock", "file")


def causes(actuals: Actuals, now: float) -> list[Cause]:
    """Empty for a plant's first schedule."""
    last = actuals.ledger.winner(SCHEDULE)
    if last is None:
        return []
    news: defaultdict[str, list[Entry]] = defaultdict(list)
    covered = last.position
    for entry in actuals.ledger.winners():
        if entry.kind not in _NOT_NEWS and entry.position > covered:
            news[entry.kind].append(entry)
    found = [cause for kind in sorted(news) for cause in _of_a_kind(actuals, kind, news[kind])]
    since = last.header["as_of"]
    if next(actuals.time.period_ends(since)) <= now:
        found.append(Cause(kind="roll", text="A new period began, and the horizon moved on"))
    elif now > since and not found:
        found.append(Cause(kind="clock", text="Time has passed"))
    return found


def _of_a_kind(actuals: Actuals, kind: str, entries: list[Entry]) -> Iterator[Cause]:
    entries.sort(key=lambda entry: entry.position)
    for entry in entries[:_NAMED_OF_A_KIND]:
        yield Cause(kind=kind, id=entry.id, text=_described(actuals, entry))
    if (more := len(entries) - _NAMED_OF_A_KIND) > 0:
        yield Cause(kind=kind, text=f"And {more:,} more of the kind {kind}")


def _described(actuals: Actuals, entry: Entry) -> str:
    name = f"{entry.kind.capitalize()} {entry.id}"
    if entry.is_void:
        return f"{name} was {'released' if entry.kind == 'run' else 'withdrawn'}"
    if entry.kind == "plant":
        return "The plant's master data changed"
    fact = actuals.by_id(facts.KINDS[entry.kind]).get(entry.id)
    return (fact and _sentence(actuals, name, fact)) or f"{name} came in"


def _sentence(actuals: Actuals, name: str, fact: FactData) -> str | None:
    def when(moment: date) -> str:
        if not isinstance(moment, datetime):
            return f"{moment:%a} {moment.day} {moment:%b}"
        local = actuals.time.local(moment.timestamp())
        return f"{when(local.date())} {local:%H:%M}"

    match fact:
        case facts.Order() | facts.Purchase():
            status = "" if fact.status == "open" else f" is {fact.status}"
            return f"{name}{status}: {_goods(actuals, fact)}, due {when(fact.due)}"
        case facts.Run():
            return f"{name} is {fact.status}: {_goods(actuals, fact)} on {fact.line}"
        case facts.Downtime():
            state = f"runs at {fact.rate_factor:.0%}" if fact.rate_factor else "is down"
            end = when(fact.end) if fact.end else "further notice"
            return f"{fact.line} {state} from {when(fact.start)} until {end}"
        case facts.ExtraShift():
            return f"{fact.line} has an extra shift from {when(fact.start)} until {when(fact.end)}"
        case facts.Count():
            return f"Counted: {_goods(actuals, fact)}"
        case facts.Movement():
            return f"{fact.kind.capitalize()} was reported: {_goods(actuals, fact)}"
        case facts.Forecast():
            return f"{name}: {_goods(actuals, fact)} from {when(fact.start)} to {when(fact.end)}"
        case facts.Setup():
            return f"{fact.line} is set up for {fact.product}"
    return None


def _goods(
    actuals: Actuals,
    fact: facts.Order | facts.Purchase | facts.Run | facts.Count | facts.Movement | facts.Forecast,
) -> str:
    product = actuals.products.get(fact.product)
    quantity = f"{fact.quantity:,.0f}" if fact.quantity >= 100 else f"{fact.quantity:.3g}"
    unit = f" {product.unit}" if product and product.unit else ""
    return f"{quantity}{unit} of {(product and product.name) or fact.product}"
