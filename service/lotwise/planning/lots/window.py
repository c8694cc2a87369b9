"""The rolling window as a problem for the solver. Each free stretch of a line is a line there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from lotwise.model import problem
from lotwise.model.problem import MAX_AMOUNT, Problem
from lotwise.model.window_terms import WindowTerms
from lotwise.planning.contracts.calendar import Periods
from lotwise.planning.contracts.fields import DAY, HOUR
from lotwise.planning.contracts.plant import Product
from lotwise.planning.lots.horizon_end import closing_stock, last_shortage_weight, last_surcharge
from lotwise.planning.snapshot.fixed import Stretch
from lotwise.planning.snapshot.lines import WorkingLine
from lotwise.planning.snapshot.situation import Situation

# Stands for a setup that the line no longer makes, which no rule of the plant may match.
_OUTSIDE = "\0outside"
# Where holding is free, making what nobody wants would cost no more than not making it.
_TOKEN_HOLDING_COST = 1e-5
_STOCK_WEIGHT_AT_CUT = 1e-3  # Only so that no run is split around another for nothing.


@dataclass(frozen=True)
class Window:
    problem: Problem
    terms: WindowTerms
    stretches: dict[str, Stretch]
    """By the id of their line in the problem."""


def build_window(situation: Situation, stretches: Sequence[Stretch]) -> Window:
    plant, periods = situation.plant, situation.periods
    rules = {line.id: _rules(line) for line in situation.lines.values()}
    named, lines = {}, []
    for number, stretch in enumerate(stretches):
        capacity = _capacity(stretch, periods)
        if any(capacity):
            name = f"{stretch.line.id[:200]}#{number}"
            named[name] = stretch
            lines.append(_line(name, stretch, capacity, rules[stretch.line.id]))
    fixed_output, closing = situation.fixed_supply, closing_stock(situation)
    products = [
        _product(situation, product, fixed_output[product.id], closing.get(product.id, 0.0))
        for product in situation.plant.products
    ]
    terms = WindowTerms(
        stock_weights=[
            _STOCK_WEIGHT_AT_CUT if end in periods.cuts else 1.0 for end in periods.ends
        ],
        shortage_weights=[*_shortage_weights(situation), last_shortage_weight(plant)],
        surcharges={
            (each.id, periods.count - 1): last_surcharge(situation, each) for each in plant.products
        },
        closing_setups={name: each.closing for name, each in named.items() if each.closing},
    )
    whole = Problem(name=situation.plant.id, periods=periods.count, products=products, lines=lines)
    return Window(whole, terms, named)


def _shortage_weights(situation: Situation) -> Iterator[float]:
    """Missing a cut is charged until the next end, and for a day at least."""
    periods, length = situation.periods, situation.plant.period_days * DAY
    for end, following in pairwise(periods.ends):
        yield min(max(following - end, DAY) / length, 1.0) if end in periods.cuts else 1.0


def _amount(value: float) -> float:
    return min(max(value, 0.0), MAX_AMOUNT)


def _product(
    situation: Situation, product: Product, fixed_output: Sequence[float], closing: float
) -> problem.Product:
    outlook, periods = situation.outlooks[product.id], situation.periods
    days = situation.plant.period_days
    demands = [*outlook.demand[:-1], outlook.demand[-1] + closing]
    prices: list[float | None] = [None] * periods.count
    limits: list[float | None] = [None] * periods.count
    if external := product.external:
        first = periods.reaching(periods.now + external.lead_time_days * DAY)
        prices[first:] = [external.unit_cost] * (periods.count - first)
        if external.limit_per_day is not None:
            for period in range(first, periods.count):
                free = situation.free_deliveries[product.id][period]
                limits[period] = _amount(sum(delivery.most for delivery in free))
    return problem.Product(
        id=product.id,
        family=product.family,
        demand=[_amount(demand) for demand in demands],
        holding_cost=_amount((product.holding_cost_per_day or _TOKEN_HOLDING_COST) * days),
        initial_inventory=min(max(outlook.stock, -MAX_AMOUNT), MAX_AMOUNT),
        receipts=[_amount(a + b) for a, b in zip(outlook.receipts, fixed_output, strict=True)],
        external_cost=prices,
        external_limit=limits,
        backlog_cost=_amount(product.backlog_cost * days),
        safety_stock=[0.0 if end in periods.cuts else product.safety_stock for end in periods.ends],
        safety_stock_cost=_amount(product.safety_stock_cost * days)
        if product.safety_stock
        else 0.0,
    )


def _capacity(stretch: Stretch, periods: Periods) -> list[float]:
    """In hours."""
    line = stretch.line
    seconds = [
        line.hours.between(max(start, stretch.start), min(end, stretch.end))
        for start, end in periods.spans()
    ]
    if stretch.closing is not None:
        # The changeover to the firm run must fit the last open period, so a stub is given up.
        needed = max(line.changeovers.between(made, stretch.closing).seconds for made in line.makes)
        direct = line.changeovers.between(stretch.setup, stretch.closing).seconds
        needed = max(needed, direct) if needed <= max(seconds) else direct
        for period in reversed(range(periods.count)):
            if seconds[period] >= needed:
                break
            seconds[period] = 0.0
    return [each / HOUR for each in seconds]


def _rules(line: WorkingLine) -> list[problem.Changeover]:
    rules = [rule.model_copy(update={"time": rule.time / HOUR}) for rule in line.changeovers.rules]
    if line.setup is not None and line.setup not in line.makes:
        for product in line.makes:
            seconds, cost, _ = line.changeovers.between(line.setup, product)
            rules.append(
                problem.Changeover(source=_OUTSIDE, target=product, cost=cost, time=seconds / HOUR)
            )
    return rules


def _line(
    name: str, stretch: Stretch, capacity: list[float], rules: list[problem.Changeover]
) -> problem.Line:
    line, setup, owed = stretch.line, stretch.setup, stretch.owed
    if owed and setup is not None and stretch.closing is not None:
        # The firm run comes first, even where it cuts a campaign short.
        room = sum(capacity) * HOUR - line.changeovers.between(setup, stretch.closing).seconds
        owed = min(owed, line.makes[setup].made_in(max(room - 1, 0.0)))
    return problem.Line(
        id=name,
        capacity=capacity,
        makes={
            product: problem.Route(
                time_per_unit=1 / route.rate_per_hour,
                min_lot=route.min_lot,
                unit_cost=route.unit_cost,
            )
            for product, route in line.makes.items()
        },
        changeovers=rules,
        initial_setup=setup if setup is None or setup in line.makes else _OUTSIDE,
        initial_min_lot_remaining=owed,
    )
