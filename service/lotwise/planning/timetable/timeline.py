"""A plan's lots as runs with real times on their lines' shifts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from lotwise.model.plan import Lot, Plan
from lotwise.planning.contracts.calendar import Periods
from lotwise.planning.contracts.fields import TINY
from lotwise.planning.lots.window import Window
from lotwise.planning.snapshot.fixed import Stretch
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.lines import WorkingLine
from lotwise.planning.snapshot.situation import Situation


def lay_out(situation: Situation, window: Window, plan: Plan) -> list[Job]:
    """The fixed and the planned runs, line by line in running order."""
    jobs: dict[str, list[Job]] = {line: [] for line in situation.lines}
    for name, stretch in window.stretches.items():
        lots = [lot for lot in plan.lots if lot.line == name]
        if situation.periods.cuts:
            lots = _uncut(lots, situation.periods)
        jobs[stretch.line.id] += _timed(stretch, lots, situation.periods.uncut)
    for job in situation.fixed:
        jobs[job.line].append(job)
    return [
        job
        for line in situation.lines.values()
        for job in _with_true_changeovers(line, sorted(jobs[line.id], key=_running_order))
    ]


def _uncut(lots: Sequence[Lot], periods: Periods) -> list[Lot]:
    """A cut is only a deadline, so no run waits for one or ends at one."""

    def place(lot: Lot) -> tuple[str, int, str]:
        return lot.line, periods.uncut.reaching(periods.ends[lot.period]), lot.product

    return [
        Lot(line=line, period=period, product=product, quantity=sum(lot.quantity for lot in parts))
        for (line, period, product), parts in groupby(lots, place)
    ]


def _running_order(job: Job) -> tuple[float, float]:
    return job.start, job.end


def _timed(stretch: Stretch, lots: Sequence[Lot], periods: Periods) -> list[Job]:
    """Each lot as early in its period as it can be. A minimum lot that spans periods is one run."""
    line, hours = stretch.line, stretch.line.hours
    jobs: list[Job] = []
    setup, owed, free_from = stretch.setup, stretch.owed, stretch.start
    for number, lot in enumerate(lots):
        route, is_new = line.makes[lot.product], lot.product != setup
        is_last = number + 1 == len(lots)
        if lot.quantity <= TINY and (not is_new or (is_last and stretch.closing == lot.product)):
            continue
        change = line.changeovers.between(setup, lot.product)
        work = route.seconds_for(lot.quantity)
        begins = max(free_from, periods.starts[lot.period])
        limit = min(periods.ends[lot.period], stretch.end)
        owed = route.min_lot if is_new else owed
        ends_period = is_last or lots[number + 1].period > lot.period
        if is_new and ends_period and owed - lot.quantity > TINY:
            begins = max(begins, hours.before(limit, change.seconds + work))
        # The limit absorbs the solver's rounding, which must not spill into the next shift.
        begins = min(hours.next_open(begins), limit)
        start = min(hours.after(begins, change.seconds), limit)
        if lot.quantity > TINY and hours.next_open(start) < limit:
            start = hours.next_open(start)
        end = min(hours.after(start, work), limit)
        if jobs and not is_new and owed > TINY:
            before = jobs.pop()
            if before.quantity <= TINY:
                before = replace(before, start=start)
            jobs.append(replace(before, quantity=before.quantity + lot.quantity, end=end))
        else:
            quantity, due = (each if each > TINY else 0.0 for each in (lot.quantity, owed))
            jobs.append(Job(line.id, lot.product, quantity, begins, start, end, owed=due))
        setup, owed, free_from = lot.product, owed - lot.quantity, end
    return _with_early_changeovers_joined(jobs)


def _with_early_changeovers_joined(jobs: list[Job]) -> list[Job]:
    """A changeover made a period ahead belongs to the run that follows, not to an empty one."""
    joined: list[Job] = []
    for job in jobs:
        if joined and not joined[-1].quantity and joined[-1].product == job.product:
            job = replace(job, changeover_start=joined.pop().changeover_start)
        joined.append(job)
    return joined


def _with_true_changeovers(line: WorkingLine, jobs: Sequence[Job]) -> Iterator[Job]:
    """Only now is it known what comes before a firm run. Each changeover leads straight in."""
    setup, free_from = line.setup, 0.0
    for job in jobs:
        if not job.changeover_begun:
            change = line.changeovers.between(setup, job.product)
            begins = line.hours.before(job.start, change.seconds) if change.seconds else job.start
            if abs(begins - job.changeover_start) < 0.005:
                begins = job.changeover_start
            begins = min(max(begins, free_from), job.start)
            job = replace(job, changeover_start=begins, changeover_cost=change.cost)
        yield job
        setup, free_from = job.product, job.end
