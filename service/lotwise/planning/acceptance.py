"""How the schedule that a what-if showed becomes the next version, and how it is undone.

It travels through the planner's hands, so that any worker can take it. A seal ties it to the
facts and the version that it was planned on, and opens for no other state of the plant.
"""

import base64
import hashlib
import hmac
import struct
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from lotwise.model.errors import LotwiseError
from lotwise.planning.contracts.fields import MINUTE
from lotwise.planning.contracts.messages import as_batch, read_schedule, schedule_message
from lotwise.planning.contracts.records import Entry, content_hash
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.edits import EditedPlant, Json
from lotwise.planning.ledger.exchange import Request, Result
from lotwise.planning.ledger.ledger import OWN_KINDS, SCHEDULE, Ledger
from lotwise.planning.replan import replan

HOLDS_FOR = 15 * MINUTE
"""On the plant's clock. After that, too much may have happened that no event tells of."""

_TIME = struct.Struct("!d")


class PlantChangedError(LotwiseError):
    """A what-if's answer no longer holds."""


class ReadyBatch(NamedTuple):
    events: list[bytes]
    """One batch, ready for the events topic."""
    undoing: list[Json]
    earlier: str | None
    """The schedule before them, for the what-if that undoes them."""


def ready_batch(
    plant: str,
    records: Mapping[bytes, bytes],
    events: Sequence[bytes],
    shown: str | None,
    wall_time: float,
) -> ReadyBatch | None:
    """None for a plant that is unknown, unless the events bring its master data.

    Raises InputError for bad events, and PlantChangedError if `shown` is out of date.
    """
    edited = EditedPlant(plant, records)
    state = edited.state
    if shown is None:
        edited.amend(events, wall_time)
    else:
        edited.override(events, wall_time)
    if not records and state.ledger.master is None:
        return None
    now = state.request(wall_time).now if state.can_plan else wall_time
    if shown is not None and unsealed(shown, "shown", state.ledger, now) is None:
        raise PlantChangedError("the plant has changed since this what-if, so nothing was sent")
    in_force = state.schedule_message
    earlier = in_force and sealed(in_force, "earlier", state.ledger, now, versions_on=1)
    batch_id = content_hash(b"".join(edited.events))
    return ReadyBatch(as_batch(edited.events, batch_id), edited.undoing(), earlier or None)


def replan_unless_shown(request: Request, shown: str | None) -> Result:
    if shown is None:
        return replan(request)
    ledger = Ledger(request.plant)
    ledger.load(request.records.items())
    if (packed := unsealed(shown, "shown", ledger, request.now)) is None:
        return replan(request)
    # Only now is it known where on the topic its events lie.
    result, position = Result.from_bytes(packed), request.position
    entries = (Entry.read(*record) for record in result.records)
    records = [
        (entry.with_header(position=position) if "position" in entry.header else entry).record
        for entry in entries
    ]
    covering = {"input_partition": position.partition, "input_offset": position.offset}
    schedule = read_schedule(result.schedule_message).model_copy(update=covering)
    return with_schedule(result.model_copy(update={"records": records}), schedule)


def with_schedule(result: Result, schedule: Schedule) -> Result:
    stored = _holding(result.plant, Entry.read(*result.records[-1]), schedule_message(schedule))
    return result.model_copy(update={"records": [*result.records[:-1], stored.record]})


def starting_from(request: Request, in_force: Entry, message: bytes) -> Request:
    """As if that schedule had been published in place of the one in force."""
    stand_in = _holding(request.plant, in_force, message)
    records = {key: value for key, value in request.records.items() if key != in_force.key}
    return replace(request, records=records | {stand_in.key: stand_in.value})


def _holding(plant: str, stored: Entry, message: bytes) -> Entry:
    header = {name: value for name, value in stored.header.items() if name != "zlib"}
    return Entry.create(plant, SCHEDULE, "", stored.revision, message, header)


def sealed(content: bytes, purpose: str, ledger: Ledger, now: float, versions_on: int = 0) -> str:
    packed = base64.b64encode(_TIME.pack(now) + zlib.compress(content, 1)).decode()
    return f"{_seal(packed, purpose, ledger, versions_on)}.{packed}"


def unsealed(text: str, purpose: str, ledger: Ledger, now: float) -> bytes | None:
    """None if it is too old, or was sealed for another state."""
    seal, _, packed = text.partition(".")
    if not text.isascii() or not hmac.compare_digest(seal, _seal(packed, purpose, ledger, 0)):
        return None
    content = base64.b64decode(packed)
    [sealed_at] = _TIME.unpack_from(content)
    return zlib.decompress(content[_TIME.size :]) if now <= sealed_at + HOLDS_FOR else None


def _seal(packed: str, purpose: str, ledger: Ledger, versions_on: int) -> str:
    in_force = ledger.winner(SCHEDULE)
    version = (in_force.revision if in_force else 0) + versions_on
    facts = sorted(entry.key for entry in ledger.winners() if entry.kind not in OWN_KINDS)
    state = hashlib.sha256(b"".join([f"{purpose} {version}".encode(), *facts])).digest()
    return hmac.new(state, packed.encode(), "sha256").hexdigest()
