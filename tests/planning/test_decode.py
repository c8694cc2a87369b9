import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotwise.planning.contracts import limits
from lotwise.planning.contracts.decode import Fact, decode
from lotwise.planning.contracts.messages import (
    Rejection,
    describe_reject,
    read_reject,
    reject_message,
)
from lotwise.planning.contracts.records import Position
from tests.planning.golden_files import GOLDEN_EVENTS
from tests.planning.plants import Story, at, event, line, master, product, warned


def order(**fields):
    data = {"id": "o", "revision": 1, "product": "A", "quantity": 5, "due": "2027-03-02", **fields}
    return json.dumps(json.loads(event("order", "o")) | {"data": data}).encode()


def plant(**fields):
    return event("plant", "p", **master(**fields))


def nested(depth):
    return [nested(depth - 1)] if depth else 0


BAD = [
    (order(quantity=float("nan")), "invalid", "data.quantity"),
    (order(quantity=float("inf")), "invalid", "data.quantity"),
    (order(quantity=-1), "invalid", "data.quantity"),
    (order(quantity="5"), "invalid", "data.quantity"),
    (order(quantity=True), "invalid", "data.quantity"),
    (order(due="9999-12-31"), "invalid", "data.due"),
    (order(due="2027-02-30"), "invalid", "data.due"),
    (order(due="2027-03-02T08:00:00"), "invalid", "data.due"),
    (order(revision=None), "invalid", "data.revision"),
    (order(status="shipped"), "invalid", "data.status"),
    (order(note="x" * limits.MAX_EVENT_BYTES), "limit", None),
    (order(note=nested(30)), "limit", "data.note" + "[0]" * 15),
    (b"[" * 100_000, "limit", None),
    (b"\xff\xfe", "malformed", None),
    (b"[]", "malformed", None),
    (None, "malformed", None),
    (order().replace(b"order.v1", b"order.v2"), "unknown_type", "type"),
    (event("downtime", "d", line="L1", start=at(2), end=at(1)), "invalid", "data.end"),
    (plant(timezone="Mars/Olympus"), "invalid", "data.timezone"),
    (plant(timezone="Europe"), "invalid", "data.timezone"),
    (plant(actuals=None), "invalid", "data.actuals"),
    (plant(id="other"), "invalid", "data.id"),
    (plant(horizon_periods=1_001), "invalid", "data.horizon_periods"),
    (plant(horizon_periods=500, period_hours=168), "invalid", "data.horizon_periods"),
    (plant(products=[product(name) for name in "ABA"]), "invalid", "data.products[2].id"),
    (plant(products=[product(str(n)) for n in range(5_001)]), "invalid", "data.products"),
    (plant(lines=[line(str(n)) for n in range(101)]), "invalid", "data.lines"),
    (plant(lines=[line(changeovers=[])]), "invalid", "data.lines[0].changeovers"),
    (
        plant(lines=[line() | {"makes": {"A": {"rate_per_hour": 0}}}]),
        "invalid",
        "data.lines[0].makes.A.rate_per_hour",
    ),
]


@pytest.mark.parametrize(("raw", "reason", "field"), BAD, ids=range(len(BAD)))
def test_a_bad_event_is_refused_with_its_field(raw, reason, field):
    rejection = decode(raw)
    assert (rejection.reason, rejection.field) == (reason, field)
    assert (field or "") in rejection.message


def test_binary_mode_states_the_same_fact():
    structured = json.loads(order())
    body = json.dumps(structured.pop("data")).encode()
    headers = [(f"ce_{name}", value.encode()) for name, value in structured.items()]
    assert decode(body, headers) == decode(order())


def test_the_subject_counts_over_the_key():
    assert decode(order(), key=b"other").plant == "p"
    assert decode(order().replace(b'"subject": "p", ', b""), key=b"other").plant == "other"


def test_the_spelling_of_equal_content_does_not_matter():
    assert decode(order(quantity=5.0, status=None)).content == decode(order()).content


def test_an_unknown_field_that_is_no_misspelling_draws_a_warning():
    story = Story(products=[product("A", colour="red"), product("B")])
    story.take(order(status="open", stauts="closed", oid=7, delivery="by truck", customer_id=4))
    schedule = story.tick(1)
    assert warned(schedule, "products[0].colour") and warned(schedule, "order o", "stauts")
    assert schedule.opening.open_orders["A"] == 5


def test_a_thousand_products_in_families_fit():
    names = [f"P{number}" for number in range(1_000)]
    products = [product(name, family=f"F{number % 20}") for number, name in enumerate(names)]
    assert isinstance(decode(plant(products=products, lines=[line(makes=names)])), Fact)


def test_250_products_with_a_full_matrix_fit_a_default_kafka_message():
    names = [f"P{number}" for number in range(250)]
    cells = [[20 + (row * 7 + column) % 15 for column in range(250)] for row in range(250)]
    matrix = {"between": names, "minutes": cells, "cost": cells}
    raw = plant(
        products=[product(name) for name in names],
        lines=[line(makes=names, changeovers=[], changeover_matrix=matrix)],
    )
    assert len(raw) < 1_000_000 and isinstance(decode(raw), Fact)


ODD = [0, -1, 1e12, 1e300, 2**70, "", "*", "A", "24:00", "1970-01-01", "2199-12-31T23:59:59-23:59"]
VALUES = st.recursive(
    st.sampled_from(ODD)
    | st.none()
    | st.booleans()
    | st.floats()
    | st.text(st.characters(), max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


def places(value):
    inside = value.items() if isinstance(value, dict) else enumerate(value)
    for name, part in inside:
        yield value, name
        if isinstance(part, dict | list):
            yield from places(part)


def assert_decodes_or_is_reported(raw, headers=None, key=None):
    decoded = decode(raw, headers, key)
    if isinstance(decoded, Rejection):
        reject = describe_reject(decoded, raw, Position(0, 0))
        assert reject.message and read_reject(reject_message(reject)) == reject
    else:
        assert type(decoded.data).model_validate_json(decoded.content).id == decoded.data.id


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.sampled_from(GOLDEN_EVENTS[:1] * 8 + GOLDEN_EVENTS), st.integers(0, 10_000), VALUES)
def test_no_value_in_any_place_crashes_the_decoder(raw, place, value):
    mutated = json.loads(raw)
    found = list(places(mutated))
    parent, name = found[place % len(found)]
    parent[name] = value
    assert_decodes_or_is_reported(json.dumps(mutated).encode())


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(
    st.sampled_from(GOLDEN_EVENTS),
    st.integers(0, 400),
    st.binary(max_size=6),
    st.dictionaries(st.sampled_from(["ce_specversion", "ce_subject", "ce_time"]), st.binary()),
)
def test_no_bytes_crash_the_decoder(raw, cut, junk, headers):
    assert_decodes_or_is_reported(raw[:cut] + junk + raw[cut + 1 :], headers, junk)
