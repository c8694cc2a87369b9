"""Each way in which stock Faust loses events, tried on the mended app and a real broker."""

import asyncio
from contextlib import asynccontextmanager
from dataclasses import replace

import pytest
from aiokafka.errors import InvalidSessionTimeoutError, RequestTimedOutError
from faust.types import TP
from kafka import TopicPartition

from lotwise.stream.admin import admin_client
from lotwise.stream.worker.mends.app import MendedApp
from lotwise.stream.worker.mends.consumer import MendedConsumer
from lotwise.stream.worker.table import declare_table

pytestmark = pytest.mark.kafka
EVENTS = [str(number).encode() for number in range(100)]


class Recorder:
    """An owner that notes what it is given."""

    def __init__(self, vouches_up_to=2**62, fails_on=None):
        self.values, self.recovered, self.paused, self.next = [], [], [], {}
        self.jumps = []
        self.vouches_up_to, self.fails_on = vouches_up_to, fails_on

    async def take(self, message):
        if message.value == self.fails_on:
            raise ZeroDivisionError
        self.values.append(message.value)
        self.next[message.tp] = message.offset + 1

    def jumped(self, partition, start, end):
        self.jumps.append((start, end))

    def recover(self, changes):
        self.recovered += [(change.key, change.value) for change in changes]

    def resume(self, starts, ends):
        self.next = dict(starts)

    def throttled(self):
        return self.paused

    async def durable_offsets(self):
        return {tp: min(offset, self.vouches_up_to) for tp, offset in self.next.items()}


@asynccontextmanager
async def running(kafka, owner, session_timeout=8):
    topics, brokers = kafka.topics, kafka.connection.faust_brokers()
    app = MendedApp(
        topics.group, session_timeout=session_timeout, topic_ids=topics.ids, broker=brokers
    )
    declare_table(app, topics.ledger, topics.partitions)
    app.consume(owner, topics.events)
    work = asyncio.create_task(app.work())

    async def until(condition):
        async with asyncio.timeout(120):
            while not condition():
                if work.done():
                    work.result()
                await asyncio.sleep(0.02)

    try:
        yield app, until
    finally:
        await app.leave()
        work.cancel()


def read(kafka, owner, last=EVENTS[-1], **settings):
    async def run():
        async with running(kafka, owner, **settings) as (_, until):
            await until(lambda: last in owner.values)

    asyncio.run(run())
    return owner.values


def write_changelog(kafka, *changes):
    for key, value in changes:
        kafka.producer.send(kafka.topics.ledger, value, key, partition=0).get(60)


def test_only_what_the_owner_vouches_for_is_committed(kafka):
    kafka.send("p", EVENTS)
    assert read(kafka, Recorder(vouches_up_to=40)) == EVENTS
    assert read(kafka, Recorder()) == EVENTS[40:]


def test_events_that_kafka_deleted_unread_are_reported(kafka):
    kafka.send("p", EVENTS, partition=0)
    read(kafka, Recorder(vouches_up_to=40))
    with admin_client(kafka.connection) as admin:
        admin.delete_records({TopicPartition(kafka.topics.events, 0): 70})
    owner = Recorder()
    assert (read(kafka, owner), owner.jumps) == (EVENTS[70:], [(40, 70)])


def test_a_commit_for_an_earlier_topic_of_the_same_name_does_not_count(kafka):
    kafka.send("p", EVENTS)
    read(kafka, Recorder(vouches_up_to=40))
    shapes = {name: shape._replace(id="anew") for name, shape in kafka.topics.shapes.items()}
    kafka.topics = replace(kafka.topics, shapes=shapes)
    assert read(kafka, Recorder()) == EVENTS


def test_a_backlog_on_one_partition_does_not_hold_up_another(kafka):
    kafka.send("p", [b"bulk"] * 2000 + [b"last"], partition=0)
    kafka.send("p", [b"bulk"] * 2000 + [b"other"], partition=1)
    partitions = []

    class Noting(Recorder):
        async def take(self, message):
            partitions.append(message.partition)
            await super().take(message)

    read(kafka, Noting(), last=b"last")
    assert set(partitions[:1900]) == {0, 1}


def test_an_event_whose_agent_raised_ends_the_app_and_comes_again(kafka):
    kafka.send("p", EVENTS)
    failing = Recorder(fails_on=EVENTS[7])
    with pytest.raises(ZeroDivisionError):
        read(kafka, failing)
    assert failing.values == EVENTS[:7]
    assert read(kafka, Recorder()) == EVENTS[7:]


def test_faust_decodes_nothing_and_creates_no_topic(kafka):
    write_changelog(kafka, (b"key", b"\xff"), (b"key", None))
    kafka.send("p", [b"\xff not JSON", b"", b"last"])
    owner = Recorder()
    assert read(kafka, owner, last=b"last") == [b"\xff not JSON", b"", b"last"]
    assert owner.recovered == [(b"key", b"\xff"), (b"key", None)]
    with admin_client(kafka.connection) as admin:
        names = {name for name in admin.list_topics() if kafka.topics.prefix in name}
    assert names == {*kafka.topics.public(), kafka.topics.ledger, kafka.topics.results}


def test_no_event_is_lost_while_recovery_is_slow_to_finish(kafka, monkeypatch):
    rewind = MendedConsumer.rewind

    async def slow_rewind(self, partitions):
        await asyncio.sleep(0.5)
        starts = await rewind(self, partitions)
        await asyncio.sleep(1.5)  # The fetcher is running, as it has read the changelog.
        return starts

    monkeypatch.setattr(MendedConsumer, "rewind", slow_rewind)
    write_changelog(kafka, (b"key", b"value"))
    kafka.send("p", EVENTS)
    assert read(kafka, Recorder()) == EVENTS


def test_with_every_partition_paused_nothing_is_fetched_and_discarded(kafka):
    kafka.send("p", EVENTS)
    owner = Recorder()
    owner.paused = [TP(kafka.topics.events, number) for number in range(kafka.topics.partitions)]

    async def run():
        async with running(kafka, owner) as (app, until):
            await until(lambda: app.consuming)
            await asyncio.sleep(1)
            assert owner.values == []
            owner.paused = []
            await until(lambda: EVENTS[-1] in owner.values)

    asyncio.run(run())
    assert owner.values == EVENTS


def test_recovery_starts_over_when_the_broker_fails_a_step(kafka, monkeypatch):
    highwaters, failures = MendedConsumer.highwaters, [RequestTimedOutError()]

    async def failing_once(self, *partitions):
        if failures:
            raise failures.pop()
        return await highwaters(self, *partitions)

    monkeypatch.setattr(MendedConsumer, "highwaters", failing_once)
    kafka.send("p", EVENTS)
    assert read(kafka, Recorder()) == EVENTS
    assert not failures


def test_a_crash_in_one_of_fausts_services_is_raised(kafka):
    class Unable(Recorder):
        def resume(self, starts, ends):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        read(kafka, Unable())


def test_a_fatal_coordinator_error_is_raised(kafka):
    with pytest.raises(InvalidSessionTimeoutError):
        read(kafka, Recorder(), session_timeout=0.3)
