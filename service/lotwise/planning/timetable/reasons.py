"""Why an order is late, in terms that a planner can act on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lotwise.planning.actuals.history import Due
from lotwise.planning.contracts.calendar import Interval, OpenTime
from lotwise.planning.contracts.fields import DAY, TINY
from lotwise.planning.contracts.schedule import LateReason
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.lines import WorkingLine
from lotwise.planning.snapshot.situation import Situation


class _Room(NamedTuple):
    """How much more of a product its lines could make by an instant, by where the time goes."""

    idle: float
    down: float
    frozen: float
    open: float


def _listed(lines: Sequence[str]) -> str:
    return ", ".join(lines[:5]) + (" and others" if len(lines) > 5 else "")


class Reasons:
    def __init__(self, situation: Situation, jobs: Sequence[Job]) -> None:
        self._situation = situation
        self._jobs = {line: [job for job in jobs if job.line == line] for line in situation.lines}
        self._making: defaultdict[str, list[Job]] = defaultdict(list)
        for job in jobs:
            self._making[job.product].append(job)
        self._free: dict[str, OpenTime] = {}
        self._idle: dict[str, OpenTime] = {}
        self._reachable: dict[str, set[str]] = {}
        self._rooms: dict[tuple[str, float], _Room] = {}
        for name, line in situation.lines.items():
            stretches = (each for each in situation.stretches if each.line is line)
            spans = (span for each in stretches for span in line.hours.within(each.start, each.end))
            self._free[name] = OpenTime(spans)
            self._idle[name] = self._free[name].without(
                [*((job.changeover_start, job.end) for job in self._jobs[name]), *self._stubs(name)]
            )

    def _stubs(self, line: str) -> Iterator[Interval]:
        """The idle ends of periods that are too short for the changeover which comes next."""
        hours, free_from = self._situation.lines[line].hours, self._situation.now
        for job in self._jobs[line]:
            needed = hours.between(job.changeover_start, job.start)
            for start, end in self._situation.periods.spans():
                rest = max(start, free_from), end
                if free_from < end <= job.changeover_start and hours.between(*rest) < needed:
                    yield rest
            free_from = job.end

    def explain(self, order: Due, short: float) -> tuple[LateReason, str]:
        """`short` is what this order and those due before it lack at its due instant."""
        situation = self._situation
        if order.at <= situation.now:
            return "past_due", "It was due by now and has not shipped."
        lines = [name for name in situation.lines if situation.can_make(name, order.product)]
        if not lines:
            return self._not_made(order)
        if all(self._is_barred(name, order.product) for name in lines):
            return "no_line", (
                f"The changeover to {order.product} is forbidden after all that {_listed(lines)} "
                "can run; allow it."
            )
        key = order.product, order.at
        room = self._rooms[key] = self._rooms.get(key) or self._room(order, lines)
        named = _listed(lines)
        if room.idle >= short - TINY:
            return "cheaper_late", (
                f"There is time on {named}, but making it sooner costs more than the backlog; "
                "raise backlog_cost_per_day, lower change_price or add a firm run."
            )
        if room.down > TINY and (room.idle + room.down >= short - TINY or room.down >= room.open):
            down = (
                n for n in lines if situation.lines[n].lost_between(situation.now, order.at) > 0
            )
            return "downtime", f"Downtime on {_listed(list(down))} takes the hours to make it."
        if room.frozen > TINY and room.idle + room.frozen + room.down >= short - TINY:
            return "frozen_zone", f"Frozen, firm or running runs hold {named} until too late."
        if room.open >= short + self._output_by(order):
            if order.at > situation.periods.end:
                return "capacity", (
                    f"It is due just past the horizon, and {named} cannot make it within that; "
                    "raise horizon_periods."
                )
            return "capacity", f"Other runs and changeovers fill {named} until it is due."
        return "capacity", f"There are too few open hours on {named} before it is due."

    def _is_barred(self, name: str, product: str) -> bool:
        line = self._situation.lines[name]
        if name not in self._reachable:
            setups = [line.setup, *(job.product for job in self._jobs[name])]
            self._reachable[name] = line.changeovers.reachable_from(setups)
        return product not in self._reachable[name]

    def _output_by(self, order: Due) -> float:
        return sum(
            job.made_by(order.at, self._situation.lines[job.line].hours)
            for job in self._making[order.product]
        )

    def _not_made(self, order: Due) -> tuple[LateReason, str]:
        situation = self._situation
        external = situation.actuals.products[order.product].external
        if external is None:
            purchases = situation.outlooks[order.product].purchases
            if coming := next((each for each in purchases if each.at > order.at), None):
                return "lead_time", f"No line makes it, and purchase {coming.id} arrives too late."
            return "no_line", f"No line makes {order.product}, and it cannot be bought."
        if situation.now + external.lead_time_days * DAY > min(order.at, situation.periods.end):
            days = f"{external.lead_time_days:g}"
            return "lead_time", f"No line makes it, and buying it takes {days} days."
        if external.limit_per_day is not None:
            return "capacity", "No line makes it, and the supplier's limit per day is too low."
        return "cheaper_late", "Buying it in time costs more than the backlog."

    def _idle_by_detour(self, line: WorkingLine, order: Due) -> Iterator[float]:
        """In each stretch, less the way to the product and on to the firm run that follows."""
        idle, jobs = self._idle[line.id], self._jobs[line.id]
        for stretch in (each for each in self._situation.stretches if each.line is line):
            until = min(stretch.end, order.at)
            inside = [job.product for job in jobs if stretch.start <= job.start < until]
            way = line.changeovers.seconds_by_detour([stretch.setup, *inside][-1], order.product)
            if stretch.closing is not None:
                way_out = line.changeovers.seconds_by_detour(order.product, stretch.closing)
                way += max(way_out - idle.between(until, stretch.end), 0.0)
            yield max(idle.between(stretch.start, until) - way, 0.0)

    def _room(self, order: Due, lines: Sequence[str]) -> _Room:
        now, end, totals = self._situation.now, self._situation.periods.end, [0.0] * 4
        for name in lines:
            line = self._situation.lines[name]
            earlier = [job for job in self._jobs[name] if job.start < order.at]
            setup = earlier[-1].product if earlier else line.setup
            change = line.changeovers.between(setup, order.product)
            if change.forbidden:
                idle = sum(self._idle_by_detour(line, order))
            else:
                idle = self._idle[name].between(now, order.at) - change.seconds
            opened = line.hours.between(now, order.at)
            own = sum(
                line.hours.between(job.changeover_start, min(job.end, order.at, end))
                for job in earlier
                if job.fixed and job.product == order.product
            )
            planned = line.hours.between(now, min(order.at, end))
            held = planned - self._free[name].between(now, order.at) - own
            seconds = idle, line.lost_between(now, order.at), held, opened
            for part, amount in enumerate(seconds):
                totals[part] += line.makes[order.product].made_in(max(amount, 0.0))
        return _Room(*totals)
