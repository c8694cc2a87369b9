"""Everything that is settled before the solver is asked."""

from collections.abc import Iterable

from lotwise.planning.books import Books
from lotwise.planning.calendar import Periods
from lotwise.planning.carried import Carried
from lotwise.planning.demand import outlooks
from lotwise.planning.fields import HOUR
from lotwise.planning.fixed import FixedRuns
from lotwise.planning.jobs import Job
from lotwise.planning.lines import WorkingLine
from lotwise.planning.schedule import BrokenRun, Schedule


class Situation:
    def __init__(self, books: Books, previous: Schedule | None, now: float) -> None:
        self.books, self.previous, self.now = books, previous, now
        self.plant = plant = books.plant
        self.periods = Periods(plant, now)
        self.frozen_until = now + plant.frozen_hours * HOUR if plant.frozen_hours else None
        self.outlooks = outlooks(books, self.periods)
        self.carried = Carried(books, previous, now)
        setups = books.setups(now)
        self.lines = {
            line.id: WorkingLine(line, books, self.periods, setups[line.id]) for line in plant.lines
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
        self.movable = [job for job in self.carried.proposed if job.id not in taken]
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
