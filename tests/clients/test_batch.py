import json

import pytest

from lotwise.model.errors import InputError
from lotwise.stream.client.batch import Batch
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
def test_the_ways_people_save_events_read_alike(content):
    batch = Batch.parse(content, "file")
    assert batch.faults == []
    assert [(plant, json.loads(value)) for plant, value in batch.events] == [
        ("north", EVENTS[0]),
        ("south", EVENTS[1]),
    ]


def test_one_indented_event():
    batch = Batch.parse(json.dumps(EVENTS[0], indent=2).encode(), "file")
    assert [json.loads(value) for _, value in batch.events] == EVENTS[:1]


def test_every_fault_is_named_with_its_line():
    content = b"\n".join([order("a", quantity=-1), b"", order("b"), b"{oops"])
    with pytest.raises(InputError) as caught:
        Batch.parse(content, "file").check()
    first, second = map(str, caught.value.faults)
    assert first.startswith("file, line 1: data.quantity")
    assert second.startswith("file, line 4: the event is not JSON")


def test_an_unknown_field_draws_a_warning():
    batch = Batch.of([order("a", staus="closed")])
    assert batch.faults == []
    assert list(map(str, batch.warnings)) == ["event 1: staus: unknown field"]


def test_an_event_that_json_cannot_hold():
    with pytest.raises(InputError, match="event 2: cannot be written as JSON"):
        Batch.of([order("a"), {"data": object()}])
