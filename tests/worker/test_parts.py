"""The worker's parts that need no broker."""

import asyncio
import os
import time
from types import SimpleNamespace

import pytest
from aiokafka.errors import MessageSizeTooLargeError, NotEnoughReplicasError

from benchmarks.rig import events
from lotwise.model.errors import LotwiseError
from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.records import Entry, Position
from lotwise.planning.ledger.state import PlantState
from lotwise.planning.replan import replan
from lotwise.stream.worker import decoding
from lotwise.stream.worker.arrival import ArrivedEvent
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.mirror import Mirror
from lotwise.stream.worker.outbox import Letter, Outbox
from lotwise.stream.worker.owned import OwnedPlant
from lotwise.stream.worker.pacing import Pacing
from lotwise.stream.worker.planner import seconds_until_due
from lotwise.stream.worker.solvers import SolveFailedError, SolverPool
from lotwise.stream.worker.table import LedgerTable


def test_each_change_puts_the_solve_off_but_not_past_max_wait():
    pacing = Pacing(debounce=1, max_wait=3)
    due = []
    for now in (10, 10.5, 12, 12.9):
        pacing.changed(now)
        due.append(pacing.due(urgent=False))
    assert due == [11, 11.5, 13, 13]
    assert pacing.due(urgent=True) < 10


def test_retries_come_ever_later_until_something_changes():
    pacing = Pacing(debounce=1, max_wait=3)
    waits = []
    for _ in range(11):
        pacing.failed(0)
        waits.append(pacing.due(urgent=True))
    assert waits == [1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]
    pacing.changed(5)
    assert pacing.due(urgent=False) == 8


def test_latency_counts_from_the_oldest_change_that_the_schedule_covers():
    pacing = Pacing(debounce=1, max_wait=3)
    pacing.changed(10)
    pacing.changed(11)
    pacing.started(12)
    pacing.changed(13)
    assert pacing.published(14) == 4
    pacing.started(15)
    assert pacing.published(16) == 3
    assert pacing.unplanned_since is None


def change(plant, id):
    entry = Entry.create(plant, "order", id, 1, b"{}", {})
    return SimpleNamespace(key=entry.key, value=entry.value)


def test_the_table_drops_other_workers_plants_and_names_those_that_recovery_changed():
    kept, lost, gained = change("kept", "a"), change("lost", "b"), change("gained", "c")
    rows = LedgerTable({kept.key: kept.value, lost.key: lost.value})
    rows.recover([kept, gained])
    changed = rows.finish_recovery(lambda plant: plant != "lost")
    assert changed == {"gained": {gained.key: gained.value}}
    assert set(rows.stored) == {kept.key, gained.key}


class SlowProducer:
    def __init__(self):
        self.sent = asyncio.Queue()

    async def send(self, topic, value, **_):
        receipt = asyncio.Future()
        self.sent.put_nowait((value, receipt))
        return receipt


async def outbox_with(*letters):
    producer = SlowProducer()
    outbox = Outbox(producer)
    for letter in letters:
        outbox.post(letter)
    return producer.sent, asyncio.create_task(outbox.run()), asyncio.create_task(outbox.settled())


def test_an_outbox_never_settles_past_a_failed_write():
    async def run():
        sent, delivery, settled = await outbox_with(*[Letter("t", 0, b"k", b"v")] * 2)
        (_, first), (_, second) = await sent.get(), await sent.get()
        second.set_result(None)
        first.set_exception(NotEnoughReplicasError())
        with pytest.raises(ExceptionGroup) as failure:
            await delivery
        assert failure.group_contains(NotEnoughReplicasError)
        assert not settled.done()

    asyncio.run(run())


def test_a_letter_that_is_too_large_settles_only_with_its_substitute():
    async def run():
        large = Letter("t", 0, b"k", b"large", if_too_large=lambda: Letter("t", 0, b"k", b"small"))
        sent, _, settled = await outbox_with(Letter("t", 0, b"k", b"huge", (), lambda: large))
        for _ in ("huge", "large"):
            (await sent.get())[1].set_exception(MessageSizeTooLargeError())
        value, receipt = await asyncio.wait_for(sent.get(), 60)
        assert value == b"small" and not settled.done()
        receipt.set_result(None)
        await asyncio.wait_for(settled, 60)

    asyncio.run(run())


@pytest.mark.parametrize(
    ("function", "argument", "seconds", "cause"),
    [(os._exit, 1, 60, "crashed"), (time.sleep, 600, 0.2, "timeout")],
)
def test_a_solver_that_dies_or_hangs_is_replaced(function, argument, seconds, cause):
    async def run():
        pool = SolverPool(1, os.getpid)
        async with pool.solver() as solver:
            first = await solver.call(os.getpid, seconds=60)
            with pytest.raises(SolveFailedError) as failure:
                await solver.call(function, argument, seconds=seconds)
            assert failure.value.cause == cause
            assert await solver.call(os.getpid, seconds=60) not in (first, os.getpid())
        await pool.stop()

    asyncio.run(run())


def test_what_a_solver_prints_or_raises_does_not_spoil_its_next_answer():
    async def run():
        pool = SolverPool(1, os.getpid)
        async with pool.solver() as solver:
            await solver.call(os.write, 1, b"noise\n", seconds=60)
            with pytest.raises(SolveFailedError, match="ZeroDivisionError"):
                await solver.call(divmod, 1, 0, seconds=60)
            with pytest.raises(LotwiseError, match="upgrade"):
                await solver.call(
                    Entry.read, b'["p","k","i",1,"h"]', b'{"format":99}\n', seconds=60
                )
            assert await solver.call(divmod, 7, 2, seconds=60) == (3, 1)
        await pool.stop()

    asyncio.run(run())


def test_a_plant_on_the_wall_clock_is_due_when_its_window_rolls(monkeypatch):
    noon = events.START.timestamp() + 12 * 3600
    state = PlantState("p")
    state.take(decode(events.plant("p", clock="wall")), Position(0, 0))
    plant = OwnedPlant(state, Pacing(debounce=1, max_wait=3), WorkerTopics(), None, None)
    state.apply(replan(state.request(noon)))
    monkeypatch.setattr(time, "time", lambda: noon)
    assert seconds_until_due(plant) == 12 * 3600
    monkeypatch.setattr(time, "time", lambda: noon + 12 * 3600)
    assert seconds_until_due(plant) <= 0


def test_a_failing_plant_that_is_withdrawn_no_longer_counts_as_failing():
    state = PlantState("p")
    state.take(decode(events.plant("p", clock="wall")), Position(0, 0))
    plant = OwnedPlant(state, Pacing(debounce=1, max_wait=3), WorkerTopics(), None, None)
    plant.pacing.failed(time.monotonic())
    seconds_until_due(plant)
    assert plant.pacing.failures == 1
    state.take(decode(events.plant("p", revision=2, void=True)), Position(0, 1))
    seconds_until_due(plant)
    assert plant.pacing.failures == 0


def test_after_a_crash_the_next_plant_gets_a_warm_solver_and_the_pool_fills_again():
    async def run():
        pool = SolverPool(2, os.getpid)
        await pool.start()
        async with pool.solver() as crashed:
            with pytest.raises(SolveFailedError):
                await crashed.call(os._exit, 1, seconds=60)
        async with asyncio.timeout(60), pool.solver() as first, pool.solver() as second:
            assert first is not crashed and second is crashed and crashed.is_running
        await pool.stop()

    asyncio.run(run())


def test_a_stopped_pool_restarts_no_solver():
    async def run():
        pool = SolverPool(1, os.getpid)
        async with pool.solver() as solver:
            with pytest.raises(SolveFailedError):
                await solver.call(os._exit, 1, seconds=60)
        await asyncio.sleep(0)
        await pool.stop()
        assert not solver.is_running and asyncio.all_tasks() == {asyncio.current_task()}

    asyncio.run(run())


def test_an_event_that_breaks_the_decoder_is_rejected(monkeypatch):
    def faulty(value, headers=None, key=None):
        return 1 / 0 if value == b"poison" else decode(value, headers, key)

    monkeypatch.setattr(decoding, "decode", faulty)
    rejection = decoding.fact_or_rejection(ArrivedEvent(Position(0, 7), b"p", b"poison", (), 0))
    assert (rejection.plant, rejection.reason) == ("p", "invalid")
    assert "ZeroDivisionError" in rejection.message


@pytest.mark.parametrize(("size", "kept"), [(1000, 50), (60_000, 2), (500_000, 1)])
def test_the_board_keeps_fewer_rejects_when_they_are_large(size, kept):
    mirror, rejects = Mirror(None, WorkerTopics()), [bytes([number]) * size for number in range(60)]
    for reject in rejects:
        mirror._note_reject("p", reject)
    assert list(mirror.rejects["p"]) == rejects[-kept:]
