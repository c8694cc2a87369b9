"""Everything that is settled before the solver is asked."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.actuals.history import Due
from lotwise.planning.contracts.calendar import Periods
from lotwise.planning.contracts.fields import HOUR
from lotwise.planning.contracts.schedule import BrokenRun, Schedule
from lotwise.planning.snapshot.carried import Carried
from lotwise.planning.snapshot.demand import outlooks
from lotwise.planning.snapshot.fixed import FixedRuns
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.lines import WorkingLine
from lotwise.planning.snapshot.suppliers import Delivery, free_deliveries


class Situation:
    def __init__(
        self, actuals: Actuals, previous: Schedule | None, now: float, cuts: Sequence[float] = ()
    ) -> None:
        self.actuals, self.previous, self.now = actuals, previous, now
        self.plant = plant = actuals.plant
        self.periods = Periods(plant, now, cuts)
        self.frozen_until = now + plant.frozen_hours * HOUR if plant.frozen_hours else None
        self.outlooks = outlooks(actuals, self.periods)
        self.carried = Carried(actuals, previous, now)
        setups = actuals.setups(now)
        self.lines = {
            line.id: WorkingLine(line, actuals, self.periods, setups[line.id])
            for line in plant.lines
        }
        needed = {
            product.id
            for product in plant.products
            if (outlook := self.outlooks[product.id]).is_short
            or outlook.stock - sum(outlook.demand) < product.safety_stock > 0
        }
        layouts = [
            FixedRuns(line, self.carried, self.periods, self.frozen_until, needed)
            for line in self.lines.values()
        ]
        self.fixed = [job for layout in layouts for job in layout.jobs]
        self.stretches = [stretch for layout in layouts for stretch in layout.stretches]
        self.broken = [*(run for layout in layouts for run in layout.broken), *self._orphans()]
        taken = {job.id for job in self.fixed}
        delays = {name: start for layout in layouts for name, start in layout.delays.items()}
        self.movable = [
            replace(job, delayed_from=delays.get(job.id, job.delayed_from))
            for job in self.carried.proposed
            if job.id not in taken
        ]
        """The last schedule's runs that the solver may change."""

    def can_make(self, line: str, product: str) -> bool:
        return line in self.lines and product in self.lines[line].makes

    def _orphans(self) -> list[BrokenRun]:
        zone_end = self.frozen_until or 0.0
        frozen = (job for job in self.carried.proposed if job.changeover_start < zone_end)
        return [
            BrokenRun(
                run=job.id,
                line=job.line,
                product=job.product,
                cause=f"the plant has no line {job.line} that makes {job.product}",
            )
            for job in (*self.carried.stated, *frozen)
            if not self.can_make(job.line, job.product)
        ]

    def output(self, jobs: Iterable[Job]) -> dict[str, list[float]]:
        """What the runs make of each product in each period."""
        periods = self.periods
        made = {product: [0.0] * periods.count for product in self.outlooks}
        for job in jobs:
            hours, before = self.lines[job.line].hours, 0.0
            last = min(periods.reaching(job.end), periods.count - 1)
            for period in range(periods.reaching(job.start), last + 1):
                so_far = job.made_by(periods.ends[period], hours)
                made[job.product][period] += so_far - before
                before = so_far
        return made

    @cached_property
    def free_deliveries(self) -> dict[str, list[list[Delivery]]]:
        return free_deliveries(self.actuals, self.periods)

    @cached_property
    def fixed_supply(self) -> dict[str, list[float]]:
        """The fixed runs' output, by the period that it serves.

        An order due within a period counts in the one before. So must the output that is in time
        for it, or the solver would make it a second time.
        """
        supply, periods = self.output(self.fixed), self.periods
        making = defaultdict(list)
        for job in self.fixed:
            making[job.product].append(job)
        for product, jobs in making.items():
            outlook = self.outlooks[product]
            for period, orders in groupby(outlook.orders, lambda due: periods.serving(due.at)):
                if period < periods.count:
                    early = self._in_time(jobs, outlook.purchases, list(orders), period)
                    supply[product][period] += early
                    if period + 1 < periods.count:
                        supply[product][period + 1] -= early
        return supply

    def _in_time(
        self, jobs: Sequence[Job], purchases: Sequence[Due], orders: Sequence[Due], period: int
    ) -> float:
        """How much of these orders the runs cover after their period's end, beyond purchases."""
        end = self.periods.ends[period]
        orders = [order for order in orders if order.at > end]
        if not orders:
            return 0.0
        near = [job for job in jobs if job.end > end and job.start < orders[-1].at]
        arriving = [due for due in purchases if end < due.at <= orders[-1].at]
        later = by_purchases = by_both = sum(order.quantity for order in orders)
        for order in orders:
            later -= order.quantity
            received = sum(due.quantity for due in arriving if due.at <= order.at)
            made = sum(self._made_between(job, end, order.at) for job in near)
            by_purchases = min(by_purchases, received + later)
            by_both = min(by_both, received + made + later)
        return by_both - by_purchases

    def _made_between(self, job: Job, start: float, end: float) -> float:
        hours = self.lines[job.line].hours
        return job.made_by(end, hours) - job.made_by(start, hours)
