"""The service's planning over a sequence of events, with no broker and on the events' clock."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.messages import Reject, describe_reject
from lotwise.planning.contracts.records import Entry, Position
from lotwise.planning.ledger.exchange import Request, Result
from lotwise.planning.ledger.ledger import BOOKING, OWN_KINDS, Ledger
from lotwise.planning.ledger.refusals import Moment
from lotwise.planning.ledger.state import PlantState
from lotwise.planning.replan import replan
from lotwise.planning.report.followed import Followed
from lotwise.planning.report.incurred import Incurred, incurred


@dataclass
class _Plant:
    state: PlantState
    history: Ledger
    """Never folded, for the account at the end."""
    followed: Followed = field(default_factory=Followed)
    latest_event: float | None = None


@dataclass
class Replay:
    time_limit: float | None = None
    """For each solve, in place of the plant's own."""
    iterations: int | None = None
    """Search moves for each solve, in place of any time limit, for repeatable schedules."""
    seed: int = 0
    workers: int = 1
    wall_time: float | None = None
    """The time for a plant on the wall clock whose events carry no `time`."""
    planner: Callable[[Request], Result] = replan
    _plants: dict[str, _Plant] = field(default_factory=dict, init=False)

    def run(self, events: Iterable[bytes]) -> Iterator[Result | Reject]:
        """An event's position is its number from 0. Blank ones are skipped."""
        for offset, event in enumerate(events):
            if event.strip():
                yield from self.take(event.rstrip(b"\r\n"), Position(0, offset))
        yield from self.finish()

    def take(self, event: bytes, position: Position) -> Iterator[Result | Reject]:
        fact = decode(event)
        if not isinstance(fact, Fact):
            yield describe_reject(fact, event, position)
            return
        if fact.plant not in self._plants:
            self._plants[fact.plant] = _Plant(PlantState(fact.plant), Ledger(fact.plant))
        plant = self._plants[fact.plant]
        admission = plant.state.take(fact, position, self._received(plant), is_live=False)
        entries = [Entry.read(*record) for record in admission.writes]
        facts = [entry for entry in entries if entry.kind not in OWN_KINDS]
        plant.history.load(entry.record for entry in facts)
        if admission.rejection:
            yield describe_reject(admission.rejection, event, position)
        if facts:
            self._note_time(plant, fact, facts)
        is_tick = admission.outcome == "accepted" and any(each.kind == "clock" for each in facts)
        if plant.state.clock_advanced or (is_tick and self._can_plan(plant)):
            yield self._replan(plant)

    def _note_time(self, plant: _Plant, fact: Fact, taken: list[Entry]) -> None:
        times = [entry.revision / 1_000 for entry in taken if entry.is_timed]
        limit = Moment(self._received(plant), None, is_live=False).latest_credible
        if fact.time and fact.time.timestamp() <= limit:
            times.append(fact.time.timestamp())
        plant.latest_event = max(filter(None, (plant.latest_event, *times)), default=None)

    def _received(self, plant: _Plant) -> float | None:
        latest = plant.latest_event if plant.state.follows_wall_clock else None
        return max(filter(None, (latest, self.wall_time)), default=None)

    def finish(self) -> Iterator[Result | Reject]:
        for plant in self._plants.values():
            for admission, position in plant.state.abandon_batches(math.inf):
                if admission.rejection:
                    yield describe_reject(admission.rejection, None, position)
            if plant.state.has_news and self._can_plan(plant):
                yield self._replan(plant)

    def _can_plan(self, plant: _Plant) -> bool:
        has_time = (plant.latest_event or self.wall_time) is not None
        return plant.state.can_plan and (has_time or not plant.state.follows_wall_clock)

    def request(self, plant: str) -> Request:
        known = self._plants[plant]
        request = known.state.request(known.latest_event or self.wall_time or 0.0)
        return replace(
            request,
            time_limit=self.time_limit or request.time_limit,
            iterations=self.iterations,
            seed=self.seed,
            workers=self.workers,
        )

    def _replan(self, plant: _Plant) -> Result:
        result = self.planner(self.request(plant.state.plant))
        plant.state.apply(result)
        plant.history.load(each for each in result.records if Entry.read(*each).kind == BOOKING)
        plant.followed.add(result.metrics, result.schedule_message)
        return result

    @property
    def states(self) -> dict[str, PlantState]:
        return {name: plant.state for name, plant in self._plants.items()}

    def incurred(self) -> list[Incurred]:
        """For each plant that was planned and still has master data."""
        return [
            incurred(Actuals(plant.history), plant.followed)
            for plant in self._plants.values()
            if plant.followed.replans and plant.state.can_plan
        ]
