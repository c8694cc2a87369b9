import json

import pytest

from lotwise.stream.client import Subscription, watch
from tests.clients.commands import PATIENCE, lotwise, settings_of
from tests.clients.samples import announce, reject, schedule

pytestmark = pytest.mark.kafka


def test_the_newest_comes_first_and_a_stale_one_never(connection):
    announce(connection, schedule(1), schedule(3), schedule(2), schedule(9, plant="south"))
    schedules = watch("north", connection, timeout=PATIENCE)
    assert next(schedules) == schedule(3)
    announce(connection, schedule(3), schedule(2), schedule(4))
    assert next(schedules) == schedule(4)
    schedules.close()


def test_old_rejects_are_left_out(connection):
    announce(connection, reject("old"), schedule(1))
    with Subscription("north", connection) as subscription:
        messages = subscription.messages(PATIENCE)
        assert next(messages).data == schedule(1)
        announce(connection, reject("new"))
        assert next(messages).data == reject("new")


def test_watching_can_begin_before_the_topics_exist(connection):
    with Subscription("north", connection) as subscription:
        assert subscription.poll(0) == []
        announce(connection, schedule(1), schedule(2))
        messages = subscription.messages(PATIENCE)
        assert [next(messages).data.version for _ in range(2)] == [1, 2]


def test_a_pipe_gets_schedules_as_json_lines(connection):
    announce(connection, schedule(1), reject("mistyped"), schedule(2))
    arguments = "watch", "north", "--from-start", "--timeout", 1
    result = lotwise(*arguments, settings=settings_of(connection))
    assert result.returncode == 0
    assert [json.loads(line)["data"]["version"] for line in result.stdout.splitlines()] == [1, 2]
    assert json.loads(result.stderr)["data"]["message"] == "mistyped"


def test_text_has_the_plants_time_and_ids_as_they_are(connection):
    announce(connection, schedule(1, product="[red]\x1b[2J:smile:"))
    result = lotwise("watch", "north", "--text", "--count", 1, settings=settings_of(connection))
    assert "north, version 1, Mon 01 Mar 15:00: 1 run" in result.stdout
    assert r"[red]\x1b[2J:smile:" in result.stdout


def test_a_wrong_plant_id_is_named_at_once_and_has_its_own_exit_status(connection):
    announce(connection, schedule(1), schedule(1, plant="south"))
    result = lotwise("watch", "nrth", "--timeout", 0, settings=settings_of(connection))
    assert result.returncode == 4
    assert "No schedule of 'nrth'" in result.stderr
    assert "the plants that have one are north, south" in result.stderr
