"""What the page needs for a change: the facts that its forms start from, and a what-if's answer."""

from collections.abc import Mapping
from datetime import datetime

from lotwise.model.errors import Fault, InputError
from lotwise.planning.acceptance import HOLDS_FOR
from lotwise.planning.contracts.records import Entry
from lotwise.planning.contracts.schedule import ScheduleCost
from lotwise.planning.edits import Json, mark, statement
from lotwise.planning.ledger.ledger import Ledger
from lotwise.planning.what_if import WhatIf
from lotwise.web.schedule_view import plant_view
from lotwise.web.view import Drawn, LateRow, Place, View

_AMENDED_KINDS = ("order", "run", "downtime", "count")
_OVER = ("closed", "cancelled", "done")


class Verdict(Drawn):
    order: str
    on_time: bool | None
    late: LateRow | None
    ready: Place | None
    margin_hours: float | None
    on_time_quantity: float | None
    earliest: Place | None


class TrialView(Drawn):
    verdicts: list[Verdict]
    newly_late: list[LateRow]
    no_longer_late: list[LateRow]
    even_later: list[LateRow]
    warnings: list[str]
    cost: ScheduleCost
    cost_before: ScheduleCost
    late_before: int
    after: View
    based_on: int
    holds_until: Place
    shown: str


def trial_view(answer: WhatIf) -> TrialView:
    before, after = answer.before, answer.after
    redrawn = {
        "verdicts": answer.orders,
        "cost_before": before.cost,
        "late_before": len(before.late),
        "after": plant_view(after.plant, after),
        "based_on": after.version - 1,
        "holds_until": after.as_of.timestamp() + HOLDS_FOR,
    }
    return TrialView.model_validate(dict(answer) | redrawn)


def facts_view(plant: str, records: Mapping[bytes, bytes]) -> Json | None:
    """None for a plant without master data."""
    ledger = Ledger(plant)
    ledger.load(records.items())
    if (master := statement(ledger.master)) is None:
        return None
    stated: dict[str, list[Json]] = {kind: [] for kind in _AMENDED_KINDS}
    for entry in sorted((each for each in ledger.winners() if each.kind in stated), key=_by_date):
        if (data := statement(entry)) and data.get("status") not in _OVER:
            stated[entry.kind].append({"data": data, "mark": mark(entry)})
    # Only each product's last count.
    stated["count"] = list({fact["data"]["product"]: fact for fact in stated["count"]}.values())
    makes = {line["id"]: list(line["makes"]) for line in master["lines"]}
    return {"actuals": master["actuals"], "makes": makes, "stated": stated}


def _by_date(entry: Entry) -> tuple[float, str]:
    return entry.date or 0.0, entry.id


def upload_view(
    content: bytes, name: str, plant: str, records: Mapping[bytes, bytes], now: datetime, copy: str
) -> Json:
    # Imported here, so that only the process that reads workbooks loads their libraries.
    from lotwise.tables.publishing import events_of_upload

    found = events_of_upload(content, name, plant, records, now, copy)
    if not found.events:
        raise InputError([Fault(name, "has no change to send")])
    return {
        "events": [event.decode() for event in found.events],
        "warnings": [str(warning) for warning in found.warnings],
    }
