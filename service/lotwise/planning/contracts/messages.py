"""The CloudEvents that lotwise publishes, and a helper that writes those it reads."""

import base64
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from pydantic import AwareDatetime, Field
from pydantic_core import to_json

from lotwise.planning.contracts.limits import MAX_ORIGINAL_BYTES
from lotwise.planning.contracts.records import Position, content_hash
from lotwise.planning.contracts.schedule import Output, Schedule, ScheduleCost

Reason = Literal[
    "malformed",
    "unknown_type",
    "invalid",
    "limit",
    "not_allowed",
    "too_old",
    "conflict",
    "mixed_revisions",
    "incomplete_batch",
    "unknown_plant",
    "lost",
]
Data = TypeVar("Data", bound=Output)


class Rejection(NamedTuple):
    plant: str | None
    reason: Reason
    field: str | None
    message: str


class Reject(Output):
    plant: str | None
    reason: Reason
    field: str | None
    """The first field at fault, as in `data.lines[0].id`."""
    message: str
    input_partition: int
    input_offset: int
    original: str
    """The event's first 64 KiB as text; `original_base64` has bytes that are not UTF-8."""
    original_base64: str | None = None
    original_size: int
    at: AwareDatetime | None = None


class Figures(Output):
    """Over the schedule's horizon, unless said otherwise."""

    on_time_share: float | None
    """Of the open orders that are due in it; `null` if there are none."""
    changeover_hours: float
    """Cleanings and start-ups included."""
    overtime_hours: float
    idle_hours: float
    waste_quantity: float
    days_of_stock: float | None
    """The opening stock over the mean daily use, for the median product that has any use."""
    lines_down: list[str]
    """At `as_of`."""
    fullest_store: str | None
    """The store, or the product of the tank, that comes nearest to its room."""
    fullest_store_share: float | None
    purchases_to_order_today: int
    floor_hours_planned: float
    """Hours of production that the previous version planned for the time between the two."""
    floor_hours_kept: float
    """Those of them that were worked. Add each up over versions, and divide."""


class Metrics(Output):
    plant: str
    version: int
    as_of: AwareDatetime
    trigger: str
    """`events`, `clock` or `roll`."""
    method: str
    status: str
    cost: ScheduleCost
    lower_bound: float | None
    solve_seconds: float
    latency_seconds: float | None = None
    """From the oldest unplanned event's arrival to this schedule."""
    line_use: dict[str, float]
    late_orders: int
    late_quantity: float
    runs: int
    runs_changed_share: float
    """Among all runs that had not begun: those added, dropped, moved or resized."""
    near_term_runs: int
    near_term_runs_changed: int
    figures: Figures | None = None
    failed: bool = False
    """No new plan was found, so the last one stays in force."""
    notes: list[str] = Field(default=[])
    """What the method wants known, such as its batch time and gap."""


class CloudEvent(Output, Generic[Data]):
    specversion: Literal["1.0"] = "1.0"
    id: str
    source: str = "lotwise"
    type: str
    subject: str | None = None
    time: AwareDatetime | None = None
    datacontenttype: Literal["application/json"] = "application/json"
    data: Data

    def to_bytes(self) -> bytes:
        absent = {name for name in ("subject", "time") if getattr(self, name) is None}
        return self.model_dump_json(exclude=absent).encode()


def schedule_message(schedule: Schedule) -> bytes:
    return CloudEvent[Schedule](
        id=f"schedule/{schedule.plant}/{schedule.version}",
        type="lotwise.schedule.v1",
        subject=schedule.plant,
        time=schedule.as_of,
        data=schedule,
    ).to_bytes()


def metrics_message(metrics: Metrics, latency_seconds: float | None = None) -> bytes:
    return CloudEvent[Metrics](
        id=f"metrics/{metrics.plant}/{metrics.version}",
        type="lotwise.metrics.v1",
        subject=metrics.plant,
        time=metrics.as_of,
        data=metrics.model_copy(update={"latency_seconds": latency_seconds}),
    ).to_bytes()


def describe_reject(
    rejection: Rejection, original: bytes | None, position: Position, at: datetime | None = None
) -> Reject:
    kept = (original or b"")[:MAX_ORIGINAL_BYTES]
    text = kept.decode(errors="replace")
    return Reject(
        **rejection._asdict(),
        input_partition=position.partition,
        input_offset=position.offset,
        original=text,
        original_base64=None if text.encode() == kept else base64.b64encode(kept).decode(),
        original_size=len(original or b""),
        at=at,
    )


def reject_message(reject: Reject) -> bytes:
    return CloudEvent[Reject](
        id=f"reject/{reject.input_partition}/{reject.input_offset}",
        type="lotwise.reject.v1",
        subject=reject.plant,
        time=reject.at,
        data=reject,
    ).to_bytes()


def read_schedule(message: bytes | str) -> Schedule:
    return CloudEvent[Schedule].model_validate_json(message).data


def read_reject(message: bytes | str) -> Reject:
    return CloudEvent[Reject].model_validate_json(message).data


def input_event(
    plant: str,
    kind: str,
    data: Mapping[str, Any],
    time: datetime | None = None,
    source: str = "lotwise",
) -> bytes:
    """An input event, unchecked. It needs a `time` unless `data` has a revision."""
    event = {
        "specversion": "1.0",
        "id": content_hash(to_json((plant, kind, data, time))),
        "source": source,
        "type": f"lotwise.{kind}.v1",
        "subject": plant,
    }
    return to_json({**event, **({"time": time} if time else {}), "data": data})


def as_batch(events: Sequence[bytes], batch_id: str) -> list[bytes]:
    """Structured events, marked so that those of each plant take effect together or not at all."""
    parsed = [json.loads(event) for event in events]
    sizes, seen = Counter(event.get("subject") for event in parsed), Counter[str]()
    marked = []
    for raw, event in zip(events, parsed, strict=True):
        plant = event.get("subject")
        place = {"batchid": batch_id, "batchsize": sizes[plant], "batchindex": seen[plant]}
        marked.append(to_json(event | place) if sizes[plant] > 1 else raw)
        seen[plant] += 1
    return marked
