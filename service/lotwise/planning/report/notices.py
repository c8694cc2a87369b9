"""The warnings of a schedule."""

from collections.abc import Iterable, Iterator, Sequence

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.facts import KINDS, Movement, Order
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.contracts.limits import MAX_WARNINGS_OF_A_KIND
from lotwise.planning.ledger.ledger import Ledger
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.situation import Situation


def warnings(situation: Situation, jobs: Sequence[Job]) -> list[str]:
    actuals = situation.actuals
    groups = (
        (f"run {run.run} on {run.line} is broken: {run.cause}" for run in situation.broken),
        _overdue(situation, jobs),
        _lines(situation, jobs),
        _stock(situation),
        _late_corrections(actuals),
        _waiting(actuals),
        _shipments(actuals),
        _revisions(actuals.ledger),
        (
            f"{entry.kind} {entry.id}: {warning}"
            for entry in actuals.ledger.winners()
            for warning in entry.header.get("warnings", ())
        ),
    )
    return [warning for group in groups for warning in _some(group)]


def _some(group: Iterable[str]) -> list[str]:
    found = sorted(group)
    if (more := len(found) - MAX_WARNINGS_OF_A_KIND) > 0:
        found[MAX_WARNINGS_OF_A_KIND:] = [f"and {more:,} more warnings like the last"]
    return found


def _overdue(situation: Situation, jobs: Sequence[Job]) -> Iterator[str]:
    def shown(instant: float) -> str:
        return situation.periods.time.local(instant).isoformat(timespec="minutes")

    for job in jobs:
        if job.planned_start is not None:
            yield (
                f"run {job.id} of {job.product} is overdue: it should have started at "
                f"{shown(job.planned_start)} and has no report"
            )
    for outlook in situation.outlooks.values():
        for due in outlook.purchases:
            if due.at < situation.now:
                yield (
                    f"purchase {due.id} of {due.product} is overdue since {shown(due.at)}; "
                    "it is planned as arriving now"
                )


def _lines(situation: Situation, jobs: Sequence[Job]) -> Iterator[str]:
    setups = {name: line.setup for name, line in situation.lines.items()}
    for name, setup in setups.items():
        if setup is not None and not situation.can_make(name, setup):
            yield f"line {name} is set up for {setup}, which it does not make"
    for job in jobs:
        setup, setups[job.line] = setups[job.line], job.product
        if situation.lines[job.line].changeovers.between(setup, job.product).forbidden:
            yield f"run {job.id} needs the forbidden changeover from {setup} to {job.product}"
    for line, product in {(job.line, job.product) for job in situation.carried.proposed}:
        if not situation.can_make(line, product):
            yield f"the runs of {product} on {line} are dropped: the master data no longer has them"


def _stock(situation: Situation) -> Iterator[str]:
    if uncounted := sorted(
        situation.actuals.never_counted(situation.now) & situation.outlooks.keys()
    ):
        more = f" and {len(uncounted) - 20:,} more" if len(uncounted) > 20 else ""
        yield f"never counted, so stock starts from 0: {', '.join(uncounted[:20])}{more}"
    for product, outlook in situation.outlooks.items():
        if outlook.stock < 0:
            yield f"the stock of {product} is {outlook.stock:g}; send a count or what is missing"


def _late_corrections(actuals: Actuals) -> Iterator[str]:
    """Folded stock acts as a count, so only a newer count can mend it."""
    counted = {level.product: level.at for level in sorted(actuals.levels) if level.id}
    for entry in actuals.ledger.winners():
        if behind := entry.header.get("behind_fold"):
            for product in behind["products"]:
                if counted.get(product, 0.0) < behind["as_of"]:
                    yield (
                        f"movement {entry.id} was revised in history that is folded away, so the "
                        f"stock of {product} may be wrong; send a count"
                    )


def _waiting(actuals: Actuals) -> Iterator[str]:
    known = {"product": actuals.products.keys(), "line": {line.id for line in actuals.plant.lines}}
    for kind, model in KINDS.items():
        for field in known.keys() & model.model_fields.keys():
            for fact in actuals.all(model):
                if (name := getattr(fact, field)) not in known[field]:
                    yield f"{kind} {fact.id} is waiting: the plant has no {field} {name}"
    for name in actuals.refused_movements:
        yield f"movement {name} is ignored: this plant's actuals are assumed"


def _shipments(actuals: Actuals) -> Iterator[str]:
    orders = actuals.by_id(Order)
    for movement in actuals.all(Movement):
        if movement.order is None or not movement.quantity:
            continue
        if (order := orders.get(movement.order)) is None:
            yield f"movement {movement.id} is waiting: order {movement.order} is not known"
        elif order.product != movement.product:
            yield f"movement {movement.id} is of {movement.product}, but order {order.id} is not"
    for name in {movement.order or "" for movement in actuals.all(Movement)} & orders.keys():
        order = orders[name]
        if (shipped := actuals.fulfilled("order", name, order.product)) > order.quantity + TINY:
            yield f"order {name} is for {order.quantity:g}, but {shipped:g} have shipped"


def _revisions(ledger: Ledger) -> Iterator[str]:
    for (kind, name), revisions in ledger.revisions.items():
        winner = revisions[0]
        for other in revisions[1:]:
            if other.revision == winner.revision:
                yield f"{kind} {name} has a conflict: revision {other.revision} has two contents"
            elif other.is_timed != winner.is_timed:
                yield f"{kind} {name} mixes revisions with event times"
