"""Facts that were stored in format 1, when today's newer fields were unknown and so unchecked."""

import json
from typing import Any

from pydantic import ValidationError

from lotwise.planning.contracts.facts import KINDS
from lotwise.planning.contracts.fields import FactData
from lotwise.planning.contracts.plant import Plant
from lotwise.planning.contracts.plant_checks import floor_faults

_FACT_FIELDS = (
    "id revision void product quantity due status start end at line kind order run purchase"
)
_PLANT_FIELDS = """
    id revision void timezone day_start period_hours horizon_periods clock actuals ship_forecast
    forecast_fence_hours frozen_hours change_price method time_limit_seconds retention_days products
    family holding_cost_per_day backlog_cost_per_day safety_stock safety_stock_cost_per_day external
    unit_cost lead_time_days limit_per_day lines initial_setup shifts days start end makes
    rate_per_hour min_lot changeovers from to minutes cost forbidden changeover_matrix between
"""


def read(kind: str, content: bytes) -> FactData:
    """Newer fields count if they are sound. Else they are ignored, as they were when stored."""
    try:
        fact = KINDS[kind].model_validate_json(content)
        if not (isinstance(fact, Plant) and any(floor_faults(fact))):
            return fact
    except ValidationError:
        pass
    fields = _PLANT_FIELDS if kind == "plant" else _FACT_FIELDS
    return KINDS[kind].model_validate(_only(json.loads(content), set(fields.split())))


def _only(value: Any, fields: set[str], has_ids: bool = False) -> Any:
    if isinstance(value, list):
        return [_only(item, fields) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        name: _only(part, fields, has_ids=name == "makes" and not has_ids)
        for name, part in value.items()
        if has_ids or name in fields
    }


def still_holds(warning: str) -> bool:
    """A lead time may now be longer than the horizon."""
    return "lengthen the horizon" not in warning
