"""The optimum of a tiny problem by trying every sequence of lots. It shares no code with lotwise.

Once the sequence is fixed, some choices are left that an LP cannot make: the period in which
each campaign reaches its minimum, how many multiples a lot has, and what holds back shipments where
being late is cheaper than missing safety stock. Those are all tried too.
"""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

from ortools.linear_solver import pywraplp

RULE_ORDER = ["pp", "pf", "fp", "ff", "p*", "*p", "f*", "*f", "**"]


class Schedule(NamedTuple):
    """One line's lots as (period, product), and what follows from their order alone."""

    lots: list
    cost: float
    time_left: list
    floors: list  # (lot numbers, the least that they make together)


def at(value, period):
    return value[period] if isinstance(value, list) else value


def optimum(problem):
    """The least cost of a problem in its JSON form, or infinity."""
    per_line = [list(schedules(problem, line)) for line in problem["lines"]]
    best = math.inf
    for choice in sorted(itertools.product(*per_line), key=sequence_cost):
        if sequence_cost(choice) >= best:
            break
        for late in lateness_choices(problem):
            allowance = best - sequence_cost(choice)
            best = sequence_cost(choice) + whole_cost(problem, choice, late, {}, allowance)
    return best


def whole_cost(problem, choice, late, sizes, allowance):
    """Tries every size for each lot with a multiple in turn. Returns the allowance at most."""
    cost = quantity_cost(problem, choice, late, sizes)
    if cost >= allowance:
        return allowance
    for line, schedule in zip(problem["lines"], choice, strict=True):
        for number, (period, product) in enumerate(schedule.lots):
            route, key = line["makes"][product], (line["id"], number)
            if (step := route.get("lot_multiple")) and key not in sizes:
                for count in range(
                    int(schedule.time_left[period] / route["time_per_unit"] / step) + 1
                ):
                    allowance = whole_cost(
                        problem, choice, late, sizes | {key: count * step}, allowance
                    )
                return allowance
    return cost


def sequence_cost(choice):
    return sum(schedule.cost for schedule in choice)


def changeover(problem, line, source, target):
    if source is None:
        return line.get("startup", {}).get("cost", 0), line.get("startup", {}).get("time", 0)
    if source == target:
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


def setups_before(line, lots):
    setup, last = line.get("initial_setup"), 0
    for period, product in lots:
        yield setup if period == last or line.get("keeps_setup", True) else None
        setup, last = product, period


def schedules(problem, line):
    periods = range(problem["periods"])
    for sequences in itertools.product(list(period_sequences(line)), repeat=len(periods)):
        if line.get("must_start") and not sequences[0]:
            continue
        lots = [(period, product) for period in periods for product in sequences[period]]
        cost, time_left = 0, [at(line["capacity"], period) for period in periods]
        for setup, (period, product) in zip(setups_before(line, lots), lots, strict=True):
            price, time = changeover(problem, line, setup, product)
            cost += price
            time_left[period] -= time
        if cost < math.inf and min(time_left) >= 0:
            ways = [
                ways_to_minimum(problem, line, lots, *c) for c in campaigns(problem, line, lots)
            ]
            for floors in itertools.product(*ways):
                yield Schedule(lots, cost, time_left, list(itertools.chain(*floors)))


def campaigns(problem, line, lots):
    """(product, minimum, first period or -1, lot numbers, the period in which it ends or None)"""

    def ending(period):
        is_cut_off = not line.get("keeps_setup", True) and max(first, 0) + 1 < problem["periods"]
        return max(first, 0) if is_cut_off else period

    product, first, members = line.get("initial_setup"), -1, []
    minimum = line.get("initial_min_lot_remaining", 0)
    for number, setup in enumerate(setups_before(line, lots)):
        period, following = lots[number]
        if following != setup:
            yield product, minimum, first, members, ending(period)
            product, first, members = following, period, []
            minimum = line["makes"][product].get("min_lot", 0)
        members.append(number)
    yield product, minimum, first, members, ending(None)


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
    """For each such cell: None if nothing is late, or the period whose supply has run out."""
    components = {name for p in problem["products"] for name in p.get("components", {})}
    periods = problem["periods"]
    options = {
        (product["id"], period): [None, *range(period, periods if is_taken else period + 1)]
        for product in problem["products"]
        for is_taken in [product["id"] in components]
        for period in range(periods)
        if product.get("backlog_cost", math.inf) < product.get("safety_stock_cost", 0)
    }
    for chosen in itertools.product(*options.values()):
        yield dict(zip(options, chosen, strict=True))


def quantity_cost(problem, choice, late, sizes):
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
        add_line(variable, row, line, schedule, made, sizes)
    stored = [add_product(variable, row, problem, p, made, late) for p in problem["products"]]
    for period, held in enumerate(zip(*stored, strict=True)):
        if (room := at(problem.get("max_total_inventory"), period)) is not None:
            row([(amount, 1) for amount in held], high=room)
    return solver.Objective().Value() if solver.Solve() == solver.OPTIMAL else math.inf


def add_line(variable, row, line, schedule, made, sizes):
    makes = line["makes"]
    amounts = [variable(makes[product].get("unit_cost", 0)) for _, product in schedule.lots]
    lots = list(zip(schedule.lots, amounts, strict=True))
    for period, time in enumerate(schedule.time_left):
        row([(x, makes[p]["time_per_unit"]) for (t, p), x in lots if t == period], high=time)
    for members, least in schedule.floors:
        row([(amounts[number], 1) for number in members], low=least)
    for lot, amount in lots:
        made[lot].append((amount, 1))
    for number, amount in enumerate(amounts):
        if (size := sizes.get((line["id"], number))) is not None:
            row([(amount, 1)], size, size)


def add_product(variable, row, problem, product, made, late):
    name, opening = product["id"], product.get("initial_inventory", 0)
    supply, given, shipments, due, stored = [], max(opening, 0), [], max(-opening, 0), []
    for period, demand in enumerate(product["demand"]):
        given, due = given + at(product.get("receipts", 0), period), due + demand
        supply += made[period, name]
        for user in problem["products"]:
            if each := user.get("components", {}).get(name):
                supply += [(amount, -each) for amount, _ in made[period, user["id"]]]
        if (price := at(product.get("external_cost"), period)) is not None:
            limit = at(product.get("external_limit"), period)
            supply.append((variable(price, math.inf if limit is None else limit), 1))
        room = at(product.get("max_inventory"), period)
        held = variable(product["holding_cost"], math.inf if room is None else room)
        may_be_late = "backlog_cost" in product and late.get((name, period), 0) is not None
        owed = variable(product.get("backlog_cost", 0), math.inf if may_be_late else 0)
        below = variable(product.get("safety_stock_cost", 0))
        shipments.append(variable(0))
        row([*supply, *((x, -1) for x in shipments), (held, -1)], -given, -given)
        row([*((x, 1) for x in shipments), (owed, 1)], due, due)
        row([(held, 1), (below, 1)], low=at(product.get("safety_stock", 0), period))
        stored.append(held)
    for (other, period), lowest in late.items():
        if other == name and lowest is not None:
            row(
                [(stored[lowest], 1), *((x, 1) for x in shipments[period + 1 : lowest + 1])], high=0
            )
    return stored
