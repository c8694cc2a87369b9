"""The sheets and columns that lotwise knows, and the other names that people give them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from lotwise.tables.grid import name_key

Holds = Literal["text", "number", "date"]


@dataclass(frozen=True)
class Column:
    name: str
    holds: Holds = "text"
    aliases: str = ""
    required: bool = False

    @property
    def heading(self) -> str:
        return self.name.replace("_", " ").capitalize()


@dataclass(frozen=True)
class Sheet:
    name: str
    aliases: str
    columns: tuple[Column, ...]

    @property
    def title(self) -> str:
        return self.name.capitalize()

    @cached_property
    def names(self) -> set[str]:
        return {self.name, *_keys(self.aliases)}

    @cached_property
    def column_of(self) -> dict[str, Column]:
        """By `name_key` of each heading that stands for it."""
        aliases = {key: column for column in self.columns for key in _keys(column.aliases)}
        return aliases | {name_key(column.name): column for column in self.columns}


def _keys(names: str) -> list[str]:
    return [name_key(name) for name in names.split(",") if name]


_PRODUCT_NAMES = "product id, product code, sku, item, item code, material, article"
_LINE_NAMES = "line id, machine, resource, work center, work centre"
_PRODUCT = Column("product", "text", _PRODUCT_NAMES, required=True)
_LINE = Column("line", "text", _LINE_NAMES, required=True)
_ANY_LINE = Column("line", "text", _LINE_NAMES)
_QUANTITY = Column("quantity", "number", "qty, units", required=True)
_START = Column("start", "date", "from, start date, begin", required=True)
_STATUS = Column("status", "text", "state")

PLANT = Sheet(
    "plant",
    "settings",
    (
        Column("plant", "text", "id, plant id"),
        Column("timezone", "text", "zone"),
        Column("plan_from", "date", "now"),
        Column("day_start"),
        Column("horizon_days", "number"),
        Column("horizon_periods", "number"),
        Column("period_hours", "number"),
        Column("frozen_hours", "number"),
        Column("actuals"),
        Column("clock"),
        Column("ship_forecast"),
        Column("forecast_fence_hours", "number"),
        Column("change_price", "number"),
        Column("method"),
        Column("time_limit_seconds", "number"),
        Column("retention_days", "number"),
    ),
)
PRODUCTS = Sheet(
    "products",
    "product, items, skus",
    (
        Column("product", "text", f"id, {_PRODUCT_NAMES}", required=True),
        Column("family", "text", "product family, group"),
        Column("holding_cost_per_day", "number", "holding cost"),
        Column("backlog_cost_per_day", "number", "backlog cost, late cost per day"),
        Column("safety_stock", "number"),
        Column("safety_stock_cost_per_day", "number", "safety stock cost"),
        Column("purchase_price", "number", "external cost, external unit cost"),
        Column("lead_time_days", "number", "lead time"),
        Column("purchase_limit_per_day", "number", "limit per day, purchase limit"),
    ),
)
LINES = Sheet(
    "lines",
    "line, machines",
    (
        Column("line", "text", f"id, {_LINE_NAMES}", required=True),
        Column("set_up_for", "text", "initial setup, setup"),
        Column("changeover_cost_per_hour", "number"),
    ),
)
RATES = Sheet(
    "rates",
    "rate, makes, routes, routings",
    (
        _LINE,
        _PRODUCT,
        Column("rate_per_hour", "number", "rate, units per hour", required=True),
        Column("min_lot", "number", "minimum lot, min lot size, minimum lot size"),
        Column("unit_cost", "number", "cost per unit"),
    ),
)
SHIFTS = Sheet(
    "shifts",
    "shift",
    (
        _ANY_LINE,
        Column("days", "text", "day, weekdays", required=True),
        Column("start", "text", "from, start time, begin", required=True),
        Column("end", "text", "to, end time, until", required=True),
    ),
)
CHANGEOVERS = Sheet(
    "changeovers",
    "changeover, changeover minutes, changeover times, changeover matrix",
    (
        _ANY_LINE,
        Column("from", "text", "from product", required=True),
        Column("to", "text", "to product", required=True),
        Column("minutes", "number", "changeover minutes"),
        Column("cost", "number", "changeover cost"),
        Column("forbidden"),
    ),
)
CHANGEOVER_COSTS = Sheet("changeover costs", "changeover costs, changeover cost", ())
STOCK = Sheet(
    "stock",
    "stocks, inventory, counts",
    (
        _PRODUCT,
        Column("quantity", "number", "qty, units, stock, on hand", required=True),
        Column("counted_at", "date", "at, date, counted, as of"),
    ),
)
_COMMITMENT = (
    Column("id"),
    Column("position", "text", "line no, line number, order line, pos"),
    _PRODUCT,
    _QUANTITY,
    Column("due", "date", "due date, delivery date, requested date"),
    Column("ordered", "date", "order date, ordered on, placed"),
    _STATUS,
)
_ORDER_NAMES = "order id, order no, order nr, order number"
ORDERS = Sheet(
    "orders",
    "order, order lines, sales orders, open orders",
    (Column("order", "text", f"{_ORDER_NAMES}, sales order"), *_COMMITMENT),
)
PURCHASES = Sheet(
    "purchases",
    "purchase, purchase orders",
    (Column("order", "text", f"{_ORDER_NAMES}, purchase, purchase order, po"), *_COMMITMENT),
)
FORECAST = Sheet(
    "forecast",
    "forecasts",
    (
        Column("id"),
        _PRODUCT,
        _QUANTITY,
        _START,
        Column("end", "date", "to, end date, until", required=True),
    ),
)
DOWNTIME = Sheet(
    "downtime",
    "downtimes, maintenance, holidays",
    (Column("id"), _ANY_LINE, _START, Column("end", "date", "to, end date, until")),
)
RUNS = Sheet(
    "runs",
    "firm runs",
    (Column("id", "text", "run, run id"), _LINE, _PRODUCT, _QUANTITY, _START, _STATUS),
)

MASTER_DATA = (PRODUCTS, LINES, RATES, SHIFTS, CHANGEOVERS, CHANGEOVER_COSTS)
FACT_SHEETS = (ORDERS, STOCK, FORECAST, PURCHASES, DOWNTIME, RUNS)
SHEETS = (PLANT, *MASTER_DATA, *FACT_SHEETS)

REMARKS = frozenset(
    _keys("note, notes, comment, comments, remark, remarks, description, name, read me")
    + _keys("reason, customer, supplier")
)
"""Columns and sheets that are for people, and draw no warning."""
