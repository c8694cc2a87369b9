"""A plant's facts as the sheets of its workbook, by the same columns that read them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, time
from itertools import takewhile
from typing import Any
from zoneinfo import ZoneInfo

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.plant import ChangeoverMatrix
from lotwise.tables import layout
from lotwise.tables.columns import Column, Sheet
from lotwise.tables.writing import Page, Value

Data = dict[str, Any]
"""A row: an event's data or a part of it, and cells that are no field, by their column's name."""


def plant_pages(facts: Mapping[str, list[Data]]) -> list[Page]:
    """From the data of each kind's facts. Empty sheets and columns are left out."""
    [plant] = facts["plant"]
    if facts.get("movement"):
        raise InputError([Fault(plant["id"], "has movements, which a workbook cannot hold")])
    zone = ZoneInfo(plant["timezone"])
    rows = _master_rows(plant)
    rows |= {sheet: facts.get(sheet.kind, []) for sheet in layout.FACT_SHEETS}
    rows[layout.STOCK] = list(_stock_rows(facts.get("count", [])))
    for sheet, column in ((layout.ORDERS, "shipped"), (layout.PURCHASES, "received")):
        rows[sheet] = [each | {column: each.get("delivered")} for each in rows[sheet]]
    now = max((each["now"] for each in facts.get("clock", [])), key=_instant, default=None)
    settings = _page(layout.PLANT, [plant | {"plant": plant["id"], "plan_from": now}], zone)
    return [
        Page(
            "Plant", ("Setting", "Value"), list(zip(settings.headings, *settings.rows, strict=True))
        ),
        *(_page(sheet, rows[sheet], zone) for sheet in layout.SHEETS if rows.get(sheet)),
    ]


def _master_rows(plant: Data) -> dict[Sheet, list[Data]]:
    rows: defaultdict[Sheet, list[Data]] = defaultdict(list)
    rows[layout.PRODUCTS], rows[layout.LINES] = plant["products"], plant["lines"]
    rows[layout.RESOURCES] = plant.get("resources", [])
    rows[layout.STORES] = plant.get("stores", [])
    for product in plant["products"]:
        for recipe in product.get("recipes") or [product]:
            whose = {"product": product["id"], "valid_from": recipe.get("valid_from")}
            rows[layout.COMPONENTS] += (
                whose | {"component": part, "quantity": quantity}
                for part, quantity in recipe.get("components", {}).items()
            )
    for line in plant["lines"]:
        own = {"line": line["id"]}
        if line.get("shifts") == []:
            raise InputError([Fault(line["id"], "is never open, which a workbook cannot say")])
        rows[layout.RATES] += (
            own | {"product": name} | each for name, each in line["makes"].items()
        )
        rows[layout.SHIFTS] += (own | shift for shift in line.get("shifts", []))
        rows[layout.CHANGEOVERS] += (own | {"minutes": 0} | rule for rule in _rules(line))
    return rows


def _rules(line: Data) -> Iterator[Data]:
    yield from line.get("changeovers", [])
    if matrix := line.get("changeover_matrix"):
        for source, target, minutes, cost in ChangeoverMatrix.model_validate(matrix).cells():
            if source != target or source not in line["makes"]:
                rule = {"forbidden": True} if minutes is None else {"minutes": minutes}
                yield {"from": source, "to": target, "cost": cost, **rule}


def _stock_rows(counts: Iterable[Data]) -> Iterator[Data]:
    ordered = sorted(counts, key=lambda count: (_instant(count["at"]), count["id"]))
    for count in {count["product"]: count for count in ordered}.values():
        own, lots = {"product": count["product"], "counted_at": count["at"]}, count.get("lots", [])
        yield from (own | lot for lot in lots)
        rest = count["quantity"] - sum(lot["quantity"] for lot in lots)
        if rest > 0 or not lots:
            yield own | {"quantity": rest}


def _page(sheet: Sheet, rows: list[Data], zone: ZoneInfo) -> Page:
    cells = {column: [_cell(column, row, zone) for row in rows] for column in sheet.columns}
    used = [column for column in cells if any(cell is not None for cell in cells[column])]
    ids = takewhile(lambda column: column.holds == "text", used)
    table = list(zip(*(cells[column] for column in used), strict=True))
    return Page(sheet.title, [column.heading for column in used], table, len(list(ids)))


def _cell(column: Column, row: Data, zone: ZoneInfo) -> Value:
    value: Any = row
    for name in column.field or (column.name,):
        value = (value or {}).get(name)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(value) or None
    if value is None or column.holds not in ("instant", "date"):
        return value  # type: ignore[no-any-return]
    if len(value) == len("2027-03-01"):
        return date.fromisoformat(value)
    local = _instant(value).astimezone(zone)
    # Without its offset, midnight would be read as a date, and a repeated hour as its first.
    needs_offset = (
        local.fold or local.microsecond or (column.holds == "date" and local.time() == time(0))
    )
    return local.isoformat() if needs_offset else local.replace(tzinfo=None)


def _instant(text: str) -> datetime:
    return datetime.fromisoformat(text.upper())
