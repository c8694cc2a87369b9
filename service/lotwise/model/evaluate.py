"""The referee: checks a plan against every rule and costs it. It shares no code with the solver."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import takewhile

from lotwise.model.changeovers import ChangeoverRules
from lotwise.model.errors import InvalidPlanError
from lotwise.model.plan import Cost, Lot, Plan, Purchase
from lotwise.model.problem import Line, Problem, Product, at
from lotwise.model.window_terms import NO_TERMS, WindowTerms

TOLERANCE = 1e-4

Totals = defaultdict[str, float]
Supply = defaultdict[tuple[str, int], float]


def evaluate(problem: Problem, plan: Plan) -> Cost:
    """The cost of a plan's lots and purchases; InvalidPlanError names the first broken rule."""
    return evaluate_window(problem, NO_TERMS, plan.lots, plan.external)


def evaluate_window(
    problem: Problem, terms: WindowTerms, lots: Sequence[Lot], external: Sequence[Purchase]
) -> Cost:
    _check_rows(problem, lots, external)
    cost: Totals = defaultdict(float)
    families = problem.families()
    for line in problem.lines:
        walk = _LineWalk(problem, line, ChangeoverRules(line.changeovers, families), cost)
        walk.run([lot for lot in lots if lot.line == line.id], terms.closing_setups.get(line.id))
    made, bought = _by_product_and_period(lots), _by_product_and_period(external)
    stored = [0.0] * problem.periods
    for product in problem.products:
        cost["external"] += _purchase_cost(product, bought)
        for period, stock in enumerate(_stock_levels(product, made, bought)):
            stored[period] += max(stock, 0.0)
            _charge_stock(product, period, stock, terms, cost)
    for period, amount in enumerate(stored):
        room = at(problem.max_total_inventory, period)
        if room is not None and _exceeds(amount, room):
            raise InvalidPlanError(f"period {period}: {amount:g} in stock, with room for {room:g}")
    cost["change"] = _change_cost(terms, lots)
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

    def run(self, lots: Sequence[Lot], closing_setup: str | None) -> None:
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
        if closing_setup is not None and closing_setup != self.setup:
            self.period = max((t for t, time in enumerate(self.capacity) if time > 0), default=0)
            self._change_to(closing_setup)
            self._check_capacity()

    def _run_period(self, lots: Sequence[Lot]) -> None:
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
        self.owed -= lot.quantity
        self.used[self.period] += lot.quantity * route.time_per_unit
        self.cost["production"] += lot.quantity * route.unit_cost

    def _change_to(self, product: str) -> None:
        if _exceeds(self.owed, 0.0):
            raise self._broken(f"the campaign of {self.setup} ends {self.owed:g} short")
        if self.setup is not None:
            rule = self.rules.match(self.setup, product)
            if rule is None or rule.forbidden:
                raise self._broken(f"changing from {self.setup} to {product} is not allowed")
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


def _stock_levels(product: Product, made: Supply, bought: Supply) -> Iterable[float]:
    stock = product.initial_inventory
    for period, demand in enumerate(product.demand):
        key = product.id, period
        stock += made.get(key, 0.0) + bought.get(key, 0.0) + at(product.receipts, period) - demand
        yield stock


def _charge_stock(
    product: Product, period: int, stock: float, terms: WindowTerms, cost: Totals
) -> None:
    stock_weight = terms.stock_weights[period] if terms.stock_weights else 1.0
    shortage_weight = terms.shortage_weights[period] if terms.shortage_weights else 1.0
    surcharge = terms.surcharges.get((product.id, period), 0.0)
    on_hand = max(stock, 0.0)
    cost["holding"] += on_hand * product.holding_cost * stock_weight
    below = max(at(product.safety_stock, period) - on_hand, 0.0)
    cost["safety_stock"] += below * (product.safety_stock_cost * shortage_weight + surcharge)
    if product.backlog_cost is not None:
        cost["backlog"] += max(-stock, 0.0) * (product.backlog_cost * shortage_weight + surcharge)
    elif _exceeds(-stock, 0.0):
        raise InvalidPlanError(
            f"{product.id}, period {period}: {-stock:g} short, and backlog is not allowed"
        )


def _change_cost(terms: WindowTerms, lots: Sequence[Lot]) -> float:
    made = {(anchor.line, anchor.period, anchor.product): 0.0 for anchor in terms.anchors}
    total = 0.0
    for lot in lots:
        if (key := (lot.line, lot.period, lot.product)) in made:
            made[key] += lot.quantity
        elif costs := terms.new_lot_costs.get((lot.line, lot.product)):
            total += costs[lot.period]
    for anchor in terms.anchors:
        quantity = made[anchor.line, anchor.period, anchor.product]
        total += anchor.unit_cost * max(anchor.low - quantity, quantity - anchor.high, 0.0)
        if _exceeds(anchor.low, quantity) or _exceeds(quantity, anchor.high):
            total += anchor.price
    return total
