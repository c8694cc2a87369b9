"""The referee: checks a plan against every rule and costs it. It shares no code with the solver."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate, takewhile

from lotwise.model.changeovers import ChangeoverRules
from lotwise.model.errors import InvalidPlanError
from lotwise.model.plan import Cost, Lot, Plan, Purchase
from lotwise.model.problem import Changeover, Line, Problem, Product, at

TOLERANCE = 1e-4

Totals = defaultdict[str, float]
Supply = defaultdict[tuple[str, int], float]


def evaluate(problem: Problem, plan: Plan) -> Cost:
    """The cost of a plan's lots and purchases; InvalidPlanError names the first broken rule."""
    _check_rows(problem, plan.lots, plan.external)
    cost: Totals = defaultdict(float)
    families = problem.families()
    for line in problem.lines:
        walk = _LineWalk(problem, line, ChangeoverRules(line.changeovers, families), cost)
        walk.run([lot for lot in plan.lots if lot.line == line.id])
    made, bought = _by_product_and_period(plan.lots), _by_product_and_period(plan.external)
    taken = _taken_by_lots(problem, made)
    stored = [0.0] * problem.periods
    for product in problem.products:
        cost["external"] += _purchase_cost(product, bought)
        usable = _usable_so_far(product, made, bought, taken)
        for period, (stock, short) in enumerate(_stock_and_shortage(product, usable)):
            stored[period] += stock
            _charge_stock(product, period, stock, short, cost)
    for period, amount in enumerate(stored):
        _check_room(f"period {period}", amount, at(problem.max_total_inventory, period))
    return Cost(total=sum(cost.values()), **cost)


def _exceeds(amount: float, limit: float) -> bool:
    return amount > limit + TOLERANCE * max(1.0, abs(limit) / 100)


def _check_rows(problem: Problem, lots: Sequence[Lot], external: Sequence[Purchase]) -> None:
    products = {product.id for product in problem.products}
    makes = {line.id: line.makes for line in problem.lines}
    rows: list[Lot | Purchase] = [*lots, *external]
    for row in rows:
        in_horizon = 0 <= row.period < problem.periods
        if not in_horizon or row.quantity < -TOLERANCE or row.product not in products:
            raise InvalidPlanError(f"not a possible lot or purchase: {row}")
    for lot in lots:
        if lot.product not in makes.get(lot.line, {}):
            raise InvalidPlanError(f"no line {lot.line} makes {lot.product}")


def _by_product_and_period(rows: Iterable[Lot | Purchase]) -> Supply:
    supply: Supply = defaultdict(float)
    for row in rows:
        supply[row.product, row.period] += row.quantity
    return supply


class _LineWalk:
    """Follows one line through its lots, with its setup and what its campaign still owes."""

    def __init__(self, problem: Problem, line: Line, rules: ChangeoverRules, cost: Totals) -> None:
        self.problem, self.line, self.rules, self.cost = problem, line, rules, cost
        self.setup = line.initial_setup
        self.owed = line.initial_min_lot_remaining
        self.period = 0
        self.capacity = [at(line.capacity, period) for period in range(problem.periods)]
        self.used = [0.0] * problem.periods

    def run(self, lots: Sequence[Lot]) -> None:
        periods = [lot.period for lot in lots]
        if periods != sorted(periods):
            raise InvalidPlanError(f"line {self.line.id}: lots are not in running order")
        if self.line.must_start and periods[:1] != [0]:
            raise self._broken("a lot must run")
        by_period = defaultdict(list)
        for lot in lots:
            by_period[lot.period].append(lot)
        for period in range(self.problem.periods):
            self.period = period
            self._run_period(by_period[period])

    def _run_period(self, lots: Sequence[Lot]) -> None:
        if self.period > 0 and not self.line.keeps_setup:
            self._end_campaign()
        self._check_campaign_runs_on(lots)
        for lot in lots:
            self._run_lot(lot)
        self._check_capacity()
        if len(lots) > (self.line.max_lots_per_period or len(lots)):
            raise self._broken("too many lots")

    def _check_campaign_runs_on(self, lots: Sequence[Lot]) -> None:
        if self.owed <= 0 or self.setup is None:
            return
        carried = sum(lot.quantity for lot in takewhile(lambda x: x.product == self.setup, lots))
        possible = self.capacity[self.period] / self.line.makes[self.setup].time_per_unit
        if _exceeds(min(self.owed, possible), carried):
            raise self._broken(f"the campaign of {self.setup} pauses short of its minimum")

    def _run_lot(self, lot: Lot) -> None:
        route = self.line.makes[lot.product]
        if lot.product != self.setup:
            self._change_to(lot.product)
            self.owed = route.min_lot
            if self.problem.min_lot_rule == "period" and _exceeds(self.owed, lot.quantity):
                raise self._broken(f"{lot.quantity:g} of {lot.product} is under its minimum lot")
        batches = lot.quantity / route.lot_multiple if route.lot_multiple else 0.0
        if abs(batches - round(batches)) > TOLERANCE:
            size = f"{route.lot_multiple:g}"
            raise self._broken(f"{lot.quantity:g} of {lot.product} is no multiple of {size}")
        self.owed -= lot.quantity
        self.used[self.period] += lot.quantity * route.time_per_unit
        self.cost["production"] += lot.quantity * route.unit_cost

    def _end_campaign(self) -> None:
        if _exceeds(self.owed, 0.0):
            raise self._broken(f"the campaign of {self.setup} ends {self.owed:g} short")
        self.setup, self.owed = None, 0.0

    def _change_to(self, product: str) -> None:
        before = self.setup
        self._end_campaign()
        rule = self.line.startup if before is None else self.rules.match(before, product)
        if rule is None or (isinstance(rule, Changeover) and rule.forbidden):
            raise self._broken(f"changing from {before} to {product} is not allowed")
        self.cost["changeover"] += rule.cost
        self.used[self.period] += rule.time
        self.setup = product

    def _check_capacity(self) -> None:
        used, capacity = self.used[self.period], self.capacity[self.period]
        if _exceeds(used, capacity):
            raise self._broken(f"{used:g} is over the capacity of {capacity:g}")

    def _broken(self, rule: str) -> InvalidPlanError:
        return InvalidPlanError(f"line {self.line.id}, period {self.period}: {rule}")


def _purchase_cost(product: Product, bought: Supply) -> float:
    total = 0.0
    for period in range(len(product.demand)):
        if quantity := bought.get((product.id, period)):
            price = at(product.external_cost, period)
            limit = 0.0 if price is None else at(product.external_limit, period)
            if limit is not None and _exceeds(quantity, limit):
                raise InvalidPlanError(f"{product.id}, period {period}: cannot buy {quantity:g}")
            total += quantity * (price or 0.0)
    return total


def _taken_by_lots(problem: Problem, made: Supply) -> Supply:
    components = {product.id: product.components for product in problem.products}
    taken: Supply = defaultdict(float)
    for (user, period), quantity in made.items():
        for component, each in components[user].items():
            taken[component, period] += quantity * each
    return taken


def _usable_so_far(product: Product, made: Supply, bought: Supply, taken: Supply) -> list[float]:
    """For each period, all supply up to it, less what other products' lots have taken."""
    totals = [max(product.initial_inventory, 0.0)]
    for period in range(len(product.demand)):
        key = product.id, period
        there = totals[-1] + made.get(key, 0.0) + bought.get(key, 0.0)
        there += at(product.receipts, period)
        if (needed := taken.get(key, 0.0)) and _exceeds(needed, there):
            raise InvalidPlanError(
                f"{product.id}, period {period}: lots need {needed:g}, and there is {there:g}"
            )
        totals.append(there - needed)
    return totals[1:]


def _stock_and_shortage(product: Product, usable: list[float]) -> Iterable[tuple[float, float]]:
    """What a later lot needs is not shipped, so a component can be in stock and late at once."""
    spare = list(accumulate(reversed(usable), min))[::-1]
    due = max(-product.initial_inventory, 0.0)
    for demand, total, most in zip(product.demand, usable, spare, strict=True):
        due += demand
        shipped = min(due, most)
        yield total - shipped, due - shipped


def _charge_stock(product: Product, period: int, stock: float, short: float, cost: Totals) -> None:
    cost["holding"] += stock * product.holding_cost
    below = max(at(product.safety_stock, period) - stock, 0.0)
    cost["safety_stock"] += below * product.safety_stock_cost
    if product.backlog_cost is not None:
        cost["backlog"] += short * product.backlog_cost
    elif _exceeds(short, 0.0):
        raise InvalidPlanError(
            f"{product.id}, period {period}: {short:g} short, and backlog is not allowed"
        )
    room = at(product.max_inventory, period)
    _check_room(f"{product.id}, period {period}", stock, room)


def _check_room(place: str, stock: float, room: float | None) -> None:
    if room is not None and _exceeds(stock, room):
        raise InvalidPlanError(f"{place}: {stock:g} in stock, with room for {room:g}")
