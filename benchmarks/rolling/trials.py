"""The policies on several draws of one kind of stream."""

from collections.abc import Sequence
from concurrent.futures import Executor, Future
from functools import partial

from benchmarks.rolling import policies
from benchmarks.rolling.policies import Effort
from benchmarks.rolling.recordings import Release
from benchmarks.rolling.streams import Stream
from lotwise.planning.report.incurred import Incurred

AUTO = "`auto`"
UNPRICED = "`auto`, `change_price` 0"
FENCED = "`auto`, forecast fence"
PAPER = "`glsp-te`"
WHEEL = "Wheel"
HINDSIGHT = "Hindsight"
OTHER_RELEASE = "The other release"


class Duel:
    """`auto` against one rival: itself with no price on change, or another release.

    Each draw has its own seed.
    """

    def __init__(
        self,
        pool: Executor,
        draws: Sequence[Stream],
        effort: Effort,
        release: Release | None = None,
    ) -> None:
        self.draws = draws
        name, rival = UNPRICED, partial(policies.auto, change_price=0)
        if release:
            name, rival = OTHER_RELEASE, partial(policies.recorded, release=release)
        self._autos: dict[str, list[Future[Incurred]]] = {AUTO: [], name: []}
        # Side by side, so that a drift in the machine's speed falls on both.
        for seed, stream in enumerate(draws):
            self._autos[AUTO].append(pool.submit(policies.auto, stream, effort, seed))
            self._autos[name].append(pool.submit(rival, stream, effort, seed))

    @property
    def name(self) -> str:
        return self.draws[0].name

    def accounts(self) -> dict[str, list[Incurred]]:
        """By policy, one for each draw."""
        return {name: [run.result() for run in runs] for name, runs in self._autos.items()}


class Trial(Duel):
    """All policies. Those without a seed run once on each stream."""

    def __init__(self, pool: Executor, draws: Sequence[Stream], effort: Effort) -> None:
        distinct = {id(stream): stream for stream in draws}
        self._wheels = {key: pool.submit(policies.tuned_wheel, s) for key, s in distinct.items()}
        self._papers = {
            key: pool.submit(policies.glsp_te, stream, effort) for key, stream in distinct.items()
        }
        self._hindsights = {
            key: pool.submit(policies.hindsight, stream, effort) for key, stream in distinct.items()
        }
        super().__init__(pool, draws, effort)
        self._autos[FENCED] = [
            pool.submit(policies.auto, s.fenced(), effort, seed) for seed, s in enumerate(draws)
        ]

    def accounts(self) -> dict[str, list[Incurred]]:
        keys = [id(stream) for stream in self.draws]
        return super().accounts() | {
            PAPER: [self._papers[key].result()[0] for key in keys],
            WHEEL: [self._wheels[key].result() for key in keys],
            HINDSIGHT: [self._hindsights[key].result() for key in keys],
        }

    def paper_fallbacks(self) -> tuple[int, int]:
        """The re-plans in which `glsp-te` found no plan, and all of its re-plans."""
        results = [future.result() for future in self._papers.values()]
        return sum(failed for _, failed in results), sum(each.schedules for each, _ in results)
