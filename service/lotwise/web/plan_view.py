"""A plan on an axis of periods, where each period is as wide as the next."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from lotwise.model.changeovers import ChangeoverRules
from lotwise.model.evaluate import TOLERANCE
from lotwise.model.plan import Lot, Plan
from lotwise.model.problem import Line, Problem, Product, at
from lotwise.web.view import Axis, Bar, Drawing, Lane, LateRow, PurchaseRow, StockRow, View


class _Work(NamedTuple):
    """What a line makes of one product in one go, with times in the line's units."""

    period: int
    product: str
    quantity: float
    changeover_time: float
    run_time: float
    still_owes: bool


def plan_view(problem: Problem, plan: Plan) -> View:
    work = {line.id: list(_work(problem, line, plan.lots)) for line in problem.lines}
    stocks = _stocks(problem, plan)
    timetable = Drawing(
        axis=Axis(start=0, end=problem.periods, period_ends=list(range(1, problem.periods + 1))),
        lanes=[_lane(line, problem.periods, work[line.id]) for line in problem.lines],
        bars=[bar for line in problem.lines for bar in _bars(line, work[line.id])],
        stocks=stocks,
        late=[spell for stock in stocks for spell in _backlog_spells(stock)],
        purchases=[
            PurchaseRow(**dict(bought), id=str(number), due=bought.period)
            for number, bought in enumerate(plan.external)
        ],
        cost=plan.cost.model_dump(),
        lower_bound=plan.lower_bound,
        status=plan.status,
        method=plan.method,
        warnings=plan.notes,
    )
    return View(title=problem.name or "Plan", timetable=timetable)


def _work(problem: Problem, line: Line, lots: Sequence[Lot]) -> Iterator[_Work]:
    rules = ChangeoverRules(line.changeovers, problem.families())
    setup, owed = line.initial_setup, line.initial_min_lot_remaining
    own = (lot for lot in lots if lot.line == line.id)
    for (period, product), same in groupby(own, lambda lot: (lot.period, lot.product)):
        route, quantity = line.makes[product], sum(lot.quantity for lot in same)
        begins = product != setup
        rule = rules.match(setup, product) if begins and setup is not None else None
        owed = (route.min_lot if begins else owed) - quantity
        setup = product
        changeover_time, run_time = rule.time if rule else 0.0, quantity * route.time_per_unit
        yield _Work(
            period, product, quantity, changeover_time, run_time, begins and owed > TOLERANCE
        )


def _lane(line: Line, periods: int, work: Sequence[_Work]) -> Lane:
    capacities = [at(line.capacity, period) for period in range(periods)]
    used = sum(piece.changeover_time + piece.run_time for piece in work)
    return Lane(
        line=line.id,
        closed=[(period, period + 1) for period, time in enumerate(capacities) if time == 0],
        utilisation=used / sum(capacities) if any(capacities) else None,
    )


def _bars(line: Line, work: Sequence[_Work]) -> Iterator[Bar]:
    cursor = 0.0
    for number, piece in enumerate(work):
        capacity = at(line.capacity, piece.period) or 1.0
        changeover, run = piece.changeover_time / capacity, piece.run_time / capacity
        cursor = max(cursor, piece.period)
        if piece.still_owes:
            # The campaign runs on into the next period without a pause.
            cursor = max(cursor, piece.period + 1 - changeover - run)
        yield Bar(
            id=f"{line.id} {number + 1}",
            line=line.id,
            product=piece.product,
            quantity=piece.quantity,
            changeover_start=cursor,
            start=cursor + changeover,
            end=cursor + changeover + run,
            notes=[f"changeover time {piece.changeover_time:g}"] if changeover else [],
        )
        cursor += changeover + run


def _stocks(problem: Problem, plan: Plan) -> list[StockRow]:
    supply: defaultdict[str, list[float]] = defaultdict(lambda: [0.0] * problem.periods)
    for lot in plan.lots:
        supply[lot.product][lot.period] += lot.quantity
    for bought in plan.external:
        supply[bought.product][bought.period] += bought.quantity
    return [_stock(product, supply[product.id]) for product in problem.products]


def _stock(product: Product, supply: Sequence[float]) -> StockRow:
    periods = range(len(supply))
    flows = (supply[t] + at(product.receipts, t) - product.demand[t] for t in periods)
    levels = accumulate(flows, initial=product.initial_inventory)
    return StockRow(
        product=product.id,
        family=product.family,
        levels=[round(level, 3) for level in levels],
        safety=[at(product.safety_stock, t) for t in (0, *periods)],
        demand=product.demand,
    )


def _backlog_spells(stock: StockRow) -> Iterator[LateRow]:
    closing = stock.levels[1:]
    for is_short, spell in groupby(range(len(closing)), lambda period: closing[period] < 0):
        if is_short:
            periods = list(spell)
            cleared = periods[-1] + 1
            yield LateRow(
                product=stock.product,
                quantity=-min(closing[period] for period in periods),
                due=periods[0],
                expected=cleared if cleared < len(closing) else None,
            )
