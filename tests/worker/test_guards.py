"""Limits and warnings that need no broker."""

import asyncio
import gzip
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import AsyncMock, Mock

import pytest
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from kafka.errors import PolicyViolationError, TopicAuthorizationFailedError

from benchmarks.rig.events import clock, order, plant
from lotwise.model.errors import InputError
from lotwise.planning.contracts.decode import decode
from lotwise.planning.contracts.records import Position
from lotwise.planning.ledger.exchange import Result
from lotwise.planning.ledger.state import PlantState
from lotwise.planning.replan import replan
from lotwise.planning.timetable import scheduling
from lotwise.stream import topics
from lotwise.stream.admin import BrokerError
from lotwise.stream.backup_file import check_may_write, read_backup, write_backup
from lotwise.stream.connection import Connection
from lotwise.stream.worker import housekeeping
from lotwise.stream.worker.arrival import ArrivedEvent
from lotwise.stream.worker.layout import WorkerTopics
from lotwise.stream.worker.mends import batches
from lotwise.stream.worker.metrics import Instruments
from lotwise.stream.worker.owned import OwnedPlant
from lotwise.stream.worker.pacing import Pacing
from lotwise.stream.worker.planner import Planner
from lotwise.stream.worker.plants import Plants
from lotwise.stream.worker.settings import WorkerSettings

GOLDEN_BACKUP = Path(__file__).parent / "golden" / "backup-v1.gz"
MIB = 2**20


def batch(offset, codec, *values):
    builder = DefaultRecordBatchBuilder(2, codec, False, -1, -1, -1, 2**30)
    for number, value in enumerate(values):
        builder.append(number, 1, b"key", value, [])
    return offset.to_bytes(8, "big") + bytes(builder.build()[8:])


def read(fetched):
    records = batches.read_records(fetched)
    found = [record for each in iter(records.next_batch, None) for record in each]
    return [(record.offset, record.value and len(record.value), record.headers) for record in found]


@pytest.mark.parametrize("codec", [1, 2, 3, 4], ids=["gzip", "snappy", "lz4", "zstd"])
def test_a_fetch_unpacks_to_a_bounded_size(monkeypatch, codec):
    monkeypatch.setattr(batches, "LARGEST_UNPACKED", MIB)
    huge = batch(1, codec, b"small", bytes(2 * MIB))
    unread = (2, None, [(batches.UNREAD_HEADER, b"2")])
    assert read(batch(0, codec, b"before") + huge) == [(0, 6, []), unread]
    halves = [batch(offset, codec, bytes(MIB // 2)) for offset in range(9)]
    assert read(b"".join(halves)) == [(0, MIB // 2, []), (1, MIB // 2, [])]


def owned(name, publisher):
    return OwnedPlant(PlantState(name), Pacing(0, 0), WorkerTopics(), publisher, Instruments())


def take(owner, event, offset):
    owner.take(decode(event), ArrivedEvent(Position(0, offset), None, event, (), 0))


def test_an_offset_that_is_given_out_again_still_brings_news():
    owner = owned("p", Mock())
    for offset, event in enumerate([plant("p"), clock("p"), order("p", "o1", 1)], start=7):
        take(owner, event, offset)
    owner.state.apply(replan(owner.state.request(0)))
    take(owner, order("p", "o2", 2), 8)
    assert owner.state.has_news and owner.state.request(0).position == (0, 8)


def test_a_failed_replan_is_published_once_counted_and_tried_again(monkeypatch):
    publisher, metrics = Mock(settled=AsyncMock()), Instruments()
    owner = owned("p", publisher)
    publisher.result = lambda _, message: owner.settle(Result.from_bytes(message))
    in_this_process = Mock(call=AsyncMock(side_effect=lambda work, *args, seconds: work(*args)))
    pool, mirror = Mock(solver=lambda: nullcontext(in_this_process)), Mock(version=lambda _: 0)
    parts = WorkerTopics(), pool, publisher, metrics, mirror, AsyncMock()
    planner = Planner(WorkerSettings(), *parts, lambda: True)

    def after_a_replan():
        runner.run(planner._replan(owner))
        name, cause = "lotwise_solve_failures_total", {"cause": "no_plan"}
        counted = metrics.registry.get_sample_value(name, cause)
        return owner.state.version, owner.shows_failure, owner.pacing.failures, counted

    for offset, event in enumerate([plant("p"), order("p", "o1"), clock("p")]):
        take(owner, event, offset)
    with asyncio.Runner() as runner:
        monkeypatch.setattr(scheduling, "schedule_runs", Mock(side_effect=ZeroDivisionError))
        assert after_a_replan() == (1, True, 1, 1)
        assert after_a_replan() == (1, True, 2, 2)
        monkeypatch.undo()
        assert after_a_replan() == (2, False, 0, 2)


def test_facts_for_plants_that_never_come_are_reported_once_and_together(monkeypatch):
    publisher = Mock()
    plants = Plants(lambda state: (owned(state.plant, publisher), []))
    for offset, name in enumerate(f"typo-{number}" for number in range(7)):
        take(plants.named(name), order(name, "o1"), offset)
    take(plants.named("real"), plant("real"), 7)
    house = housekeeping.Housekeeping(WorkerTopics(), plants, None, None, publisher, None, None)
    house.report_unknown_plants()
    assert not publisher.notify.called
    monkeypatch.setattr(housekeeping, "UNKNOWN_PLANT_SECONDS", 0)
    house.report_unknown_plants()
    house.report_unknown_plants()
    ((rejection, _),) = (call.args for call in publisher.notify.call_args_list)
    assert (rejection.plant, rejection.reason) == (None, "unknown_plant")
    assert "'typo-4' and 2 more" in rejection.message


def created_on(monkeypatch, refusal):
    """The settings of the schedules topic, on a broker that raises what `refusal` returns."""
    made = {}
    # The first broker to be asked after the creation has not heard of it yet.
    answers = iter([[], [], [{"name": "schedules", "partitions": [0]}]])

    def create(wanted):
        ((name, options),) = wanted.items()
        if error := refusal(options["configs"]):
            raise error
        made[name] = options["configs"]

    admin = SimpleNamespace(
        create_topics=create,
        describe_topics=lambda _: next(answers),
        describe_cluster=lambda: {"brokers": [1, 2, 3]},
        wait_for_topics=lambda *_, **__: None,
    )
    monkeypatch.setattr(topics, "admin_client", lambda *_: nullcontext(admin))
    assert "schedules" in topics.create_topics(Connection(), {"schedules": topics.COMPACTED})
    return made["schedules"]


@pytest.mark.parametrize(
    ("largest", "allowed", "size"),
    [(8 * MIB, None, 8 * MIB), (8 * MIB, {"max.message.bytes"}, 8 * MIB), (MIB, set(), 0)],
)
def test_topics_fit_what_a_hosted_kafka_allows(monkeypatch, largest, allowed, size):
    def refusal(configs):
        is_fixed = allowed is not None and configs.keys() - allowed - {"cleanup.policy"}
        if is_fixed or int(configs.get("max.message.bytes", 0)) > largest:
            return PolicyViolationError()
        return None

    configs = created_on(monkeypatch, refusal)
    assert (configs["cleanup.policy"], int(configs.get("max.message.bytes", 0))) == (
        "compact",
        size,
    )


def test_a_topic_that_may_not_be_created_is_named(monkeypatch):
    with pytest.raises(BrokerError, match=r"the topic schedules: .*TopicAuthorizationFailed"):
        created_on(monkeypatch, lambda _: TopicAuthorizationFailedError())


def test_the_first_backup_format_still_opens(tmp_path):
    plants = read_backup(GOLDEN_BACKUP)
    state, _ = PlantState.restore("golden", plants["golden"].items())
    assert (state.version, state.can_plan) == (3, True)
    write_backup(tmp_path / "again", plants)
    assert read_backup(tmp_path / "again") == plants


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GOLDEN_BACKUP.read_bytes()[:-9], "is damaged"),
        (b"id,product", "is damaged"),
        (gzip.compress(b"[]"), "is damaged"),
        (gzip.compress(b'{"lotwise_backup": 2}'), "newer lotwise"),
    ],
    ids=["cut short", "text", "other JSON", "newer"],
)
def test_a_file_that_is_no_whole_backup_is_refused(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_backup(tmp_path / "file")


def test_a_backup_overwrites_only_a_backup(tmp_path):
    check_may_write(GOLDEN_BACKUP)
    (tmp_path / "plant.xlsx").write_bytes(b"PK")
    with pytest.raises(InputError, match="not overwritten"):
        check_may_write(tmp_path / "plant.xlsx")
