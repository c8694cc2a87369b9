"""The optimum of a tiny problem by trying every sequence of lots. It shares no code with lotwise.

Once the sequence is fixed, three kinds of choice are left that an LP cannot make: the period in
which each campaign reaches its minimum, whether a product is late where that is cheaper than
missing its safety stock, and which anchors' prices are paid. Those are all tried too.
"""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

from ortools.linear_solver import pywraplp

from lotwise.model.window_terms import NO_TERMS

RULE_ORDER = ["pp", "pf", "fp", "ff", "p*", "*p", "f*", "*f", "**"]


class Schedule(NamedTuple):
    """One line's lots as (period, product), and what follows from their order alone."""

    lots: list
    cost: float
    time_left: list
    floors: list  # (lot numbers, the least that they make together)


def at(value, period):
    return value[period] if isinstance(value, list) else value


def optimum(problem, terms=NO_TERMS):
    """The least cost of a problem in its JSON form, or infinity."""
    per_line = [list(schedules(problem, terms, line)) for line in problem["lines"]]
    best = math.inf
    for choice in sorted(itertools.product(*per_line), key=sequence_cost):
        if sequence_cost(choice) >= best:
            break
        for late in lateness_choices(problem):
            loosest = sequence_cost(choice) + quantity_cost(problem, terms, choice, late)
            for price, kept in anchor_choices(terms):
                if loosest + price < best:
                    quantities = quantity_cost(problem, terms, choice, late, kept)
                    best = min(best, sequence_cost(choice) + price + quantities)
    return best


def sequence_cost(choice):
    return sum(schedule.cost for schedule in choice)


def changeover(problem, line, source, target):
    if source in (None, target):
        return 0.0, 0.0
    family = {product["id"]: product.get("family") for product in problem["products"]}
    for kinds in RULE_ORDER:
        ends = [
            {"p": product, "f": family[product], "*": "*"}[kind]
            for kind, product in zip(kinds, (source, target), strict=True)
        ]
        for rule in line["changeovers"]:
            if [rule["from"], rule["to"]] == ends:
                return (math.inf if rule.get("forbidden") else rule["cost"]), rule.get("time", 0)
    raise AssertionError(f"no rule from {source} to {target}")


def period_sequences(line):
    # Without a limit: the opening lot, and a loop-free way to each other product and to the last.
    count = len(line["makes"])
    longest = line.get("max_lots_per_period") or {1: 1, 2: 3, 3: 6}[count]
    for length in range(longest + 1):
        for sequence in itertools.product(line["makes"], repeat=length):
            if all(a != b for a, b in itertools.pairwise(sequence)):
                yield sequence


def schedules(problem, terms, line):
    periods = range(problem["periods"])
    anchored = {(a.period, a.product) for a in terms.anchors if a.line == line["id"]}
    lot_costs = {p: terms.new_lot_costs.get((line["id"], p), 0) for p in line["makes"]}
    closing = terms.closing_setups.get(line["id"])
    for sequences in itertools.product(list(period_sequences(line)), repeat=len(periods)):
        if line.get("must_start") and not sequences[0]:
            continue
        lots = [(period, product) for period in periods for product in sequences[period]]
        time_left = [at(line["capacity"], period) for period in periods]
        last_open = max((period for period in periods if time_left[period]), default=0)
        cost = sum(at(lot_costs[p], t) for t, p in lots if (t, p) not in anchored)
        setup = line.get("initial_setup")
        for period, product in lots + ([(last_open, closing)] if closing else []):
            price, time = changeover(problem, line, setup, product)
            cost, setup = cost + price, product
            time_left[period] -= time
        if cost < math.inf and min(time_left) >= 0:
            ways = [
                ways_to_minimum(problem, line, lots, *c) for c in campaigns(line, lots, closing)
            ]
            for floors in itertools.product(*ways):
                yield Schedule(lots, cost, time_left, list(itertools.chain(*floors)))


def campaigns(line, lots, closing):
    """(product, minimum, first period or -1, lot numbers, period of the next changeover or None)"""
    product, first, members = line.get("initial_setup"), -1, []
    minimum = line.get("initial_min_lot_remaining", 0)
    for number, (period, following) in enumerate(lots):
        if following != product:
            yield product, minimum, first, members, period
            product, first, members = following, period, []
            minimum = line["makes"][product].get("min_lot", 0)
        members.append(number)
    yield product, minimum, first, members, None if closing in (None, product) else math.inf


def ways_to_minimum(problem, line, lots, product, minimum, first, members, ended):
    if not minimum:
        return [[]]
    if problem.get("min_lot_rule") == "period" and first >= 0:
        return [[(members[:1], minimum)]]
    ways, filled = [], []
    for period in range(first + 1, problem["periods"]):
        if ended is not None and period > ended:
            break
        ways.append([*filled, ([n for n in members if lots[n][0] <= period], minimum)])
        full = at(line["capacity"], period) / line["makes"][product]["time_per_unit"]
        here = [n for n in members if lots[n][0] == period]
        if full and not here:
            return ways
        filled.append((here, full))
    if ended is None:
        return [*ways, filled]
    return ways or [[(members, minimum)]]


def lateness_choices(problem):
    cells = [
        (product["id"], period)
        for product in problem["products"]
        for period in range(problem["periods"])
        if product.get("backlog_cost", math.inf) < product.get("safety_stock_cost", 0)
    ]
    for flags in itertools.product([False, True], repeat=len(cells)):
        yield dict(zip(cells, flags, strict=True))


def anchor_choices(terms):
    priced = [anchor for anchor in terms.anchors if anchor.price]
    for flags in itertools.product([True, False], repeat=len(priced)):
        kept = list(itertools.compress(priced, flags))
        yield sum(anchor.price for anchor in priced if anchor not in kept), kept


def quantity_cost(problem, terms, choice, late, kept=()):
    solver = pywraplp.Solver.CreateSolver("GLOP")
    made = defaultdict(list)

    def variable(cost, high=math.inf):
        new = solver.NumVar(0, high, "")
        solver.Objective().SetCoefficient(new, cost)
        return new

    def row(terms, low=-math.inf, high=math.inf):
        constraint = solver.Constraint(low, high)
        for member, coefficient in terms:
            constraint.SetCoefficient(member, coefficient)

    for line, schedule in zip(problem["lines"], choice, strict=True):
        add_line(variable, row, terms, line, schedule, made, kept)
    stored = [add_product(variable, row, terms, p, made, late) for p in problem["products"]]
    for period, held in enumerate(zip(*stored, strict=True)):
        if (room := at(problem.get("max_total_inventory"), period)) is not None:
            row([(amount, 1) for amount in held], high=room)
    return solver.Objective().Value() if solver.Solve() == solver.OPTIMAL else math.inf


def add_line(variable, row, terms, line, schedule, made, kept):
    makes = line["makes"]
    amounts = [variable(makes[product].get("unit_cost", 0)) for _, product in schedule.lots]
    lots = list(zip(schedule.lots, amounts, strict=True))
    for period, time in enumerate(schedule.time_left):
        row([(x, makes[p]["time_per_unit"]) for (t, p), x in lots if t == period], high=time)
    for members, least in schedule.floors:
        row([(amounts[number], 1) for number in members], low=least)
    for lot, amount in lots:
        made[lot].append((amount, 1))
    for anchor in terms.anchors:
        if anchor.line == line["id"]:
            here = [(x, 1) for lot, x in lots if lot == (anchor.period, anchor.product)]
            row([*here, (variable(anchor.unit_cost), 1)], low=anchor.low)
            row([*here, (variable(anchor.unit_cost), -1)], high=anchor.high)
            if anchor in kept:
                row(here, anchor.low, anchor.high)


def add_product(variable, row, terms, product, made, late):
    supply, need, stored = [], -product.get("initial_inventory", 0), []
    for period, demand in enumerate(product["demand"]):
        stock_weight = terms.stock_weights[period] if terms.stock_weights else 1
        shortage_weight = terms.shortage_weights[period] if terms.shortage_weights else 1
        extra = terms.surcharges.get((product["id"], period), 0)
        need += demand - at(product.get("receipts", 0), period)
        supply += made[period, product["id"]]
        if (price := at(product.get("external_cost"), period)) is not None:
            limit = at(product.get("external_limit"), period)
            supply.append((variable(price, math.inf if limit is None else limit), 1))
        is_late = late.get((product["id"], period))
        may_be_late = "backlog_cost" in product and is_late is not False
        held = variable(product["holding_cost"] * stock_weight, 0 if is_late else math.inf)
        owed = variable(
            product.get("backlog_cost", 0) * shortage_weight + extra, math.inf if may_be_late else 0
        )
        below = variable(product.get("safety_stock_cost", 0) * shortage_weight + extra)
        row([*supply, (held, -1), (owed, 1)], need, need)
        row([(held, 1), (below, 1)], low=at(product.get("safety_stock", 0), period))
        stored.append(held)
    return stored
