import json

import pytest

from lotwise.cli.event_files import events_in, placed_events
from lotwise.model.errors import InputError
from lotwise.stream.client import event
from lotwise.stream.client.outgoing import Outgoing
from lotwise.tables import ReadOptions
from tests.clients.samples import order

EVENTS = [json.loads(order("a")), json.loads(order("Öl", plant="south"))]
LINES = "\n".join(json.dumps(each, ensure_ascii=False) for each in EVENTS)


@pytest.mark.parametrize(
    "content",
    [
        LINES.encode(),
        LINES.encode("utf-8-sig"),
        LINES.encode("utf-16"),
        f"\n{LINES}\n\n".replace("\n", "\r\n").encode(),
        json.dumps(EVENTS).encode(),
        json.dumps(EVENTS, indent=2).encode(),
    ],
    ids=["lines", "bom", "powershell", "blank lines", "list", "indented list"],
)
def test_the_ways_people_save_events_read_alike_in_every_command(content, tmp_path):
    assert [json.loads(value) for _, value in placed_events(content, "file")] == EVENTS
    (tmp_path / "events.json").write_bytes(content)
    with events_in(tmp_path / "events.json", ReadOptions()) as replayed:
        assert [json.loads(value) for value in replayed if value] == EVENTS


def test_a_file_is_one_batch_for_each_plant_up_to_each_clock_event():
    tick = event("north", "clock", {"id": "c", "revision": 1, "now": "2027-03-01T06:00:00Z"})
    south = order("s", plant="south")
    outgoing = Outgoing.of([order("a"), south, order("b"), tick, order("c"), order("d")])
    outgoing.bind()
    events = [json.loads(value) for _, value in outgoing.events]
    assert [each.get("batchsize") for each in events] == [3, None, 3, 3, 2, 2]
    assert events[0]["batchid"] == events[3]["batchid"] != events[4]["batchid"]


def test_one_indented_event():
    batch = Outgoing.placed(placed_events(json.dumps(EVENTS[0], indent=2).encode(), "file"))
    assert [json.loads(value) for _, value in batch.events] == EVENTS[:1]


def test_every_fault_is_named_with_its_line():
    content = b"\n".join([order("a", quantity=-1), b"", order("b"), b"{oops"])
    with pytest.raises(InputError) as caught:
        Outgoing.placed(placed_events(content, "file")).check()
    first, second = map(str, caught.value.faults)
    assert first.startswith("file, line 1: data.quantity")
    assert second.startswith("file, line 4: the event is not JSON")


def test_an_unknown_field_draws_a_warning():
    batch = Outgoing.of([order("a", colour="red")])
    assert batch.faults == []
    assert list(map(str, batch.warnings)) == ["event 1: colour: unknown field"]


def test_an_event_that_json_cannot_hold():
    with pytest.raises(InputError, match="event 2: cannot be written as JSON"):
        Outgoing.of([order("a"), {"data": object()}])
