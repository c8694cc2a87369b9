"""The sheets that lotwise knows, and the other names that people give them and their columns."""

from dataclasses import replace

from lotwise.planning.contracts import facts, plant
from lotwise.tables.columns import Column, Sheet, columns_of, keys

_PRODUCT_NAMES = "product id, product code, sku, item, item code, material, article"
_LINE_NAMES = "line id, machine, resource, work center, work centre"
_QUANTITY = "qty, units"
_START = "from, start date, begin"
_END = "to, end date, until"

_ID = Column("id")
_PRODUCT = Column("product", "text", _PRODUCT_NAMES, required=True)
_LINE = Column("line", "text", _LINE_NAMES, required=True)
_ANY_LINE = replace(_LINE, required=False)
_UNIT = Column("unit", "text", "uom, unit of measure, base unit, sales unit")
_PLANT = Column("plant", "text", "site, plant id, werk")

PLANT = Sheet(
    "plant",
    "settings",
    (
        Column("plant", "text", "id, plant id"),
        Column("plan_from", "instant", "now"),
        Column("horizon_days", "number"),
        *(replace(each, required=False) for each in columns_of(plant.Plant, timezone="zone")),
    ),
)
PRODUCTS = Sheet(
    "products",
    "product, items, skus",
    columns_of(
        plant.Product,
        id=f"=product, id, {_PRODUCT_NAMES}",
        family="product family, group",
        name="product name, item name",
        unit=_UNIT.aliases,
        value="unit value, value per unit",
        holding_cost_per_day="holding cost",
        backlog_cost_per_day="backlog cost, late cost per day",
        safety_stock_cost_per_day="safety stock cost",
        external_unit_cost="=purchase_price, external cost, external unit cost",
        external_lead_time_days="=lead_time_days, lead time",
        external_limit_per_day="=purchase_limit_per_day, limit per day, purchase limit",
        external_min_quantity="=min_purchase, min quantity, minimum order quantity, moq",
        external_multiple="=purchase_multiple, order multiple",
        external_working_days="=working_days, supplier working days",
        hold_hours="hold, quality hold",
        shelf_life_days="shelf life",
        max_stock="maximum stock, tank, tank size",
    ),
)
COMPONENTS = Sheet(
    "components",
    "recipes, recipe, bom, bill of materials",
    (
        replace(_PRODUCT, aliases="product id, product code, sku, item, parent"),
        Column("component", "text", "material, ingredient", required=True),
        Column("quantity", "number", "qty, quantity per unit, per unit", required=True),
        _UNIT,
        Column("valid_from", "instant"),
    ),
)
UNITS = Sheet(
    "units",
    "unit conversions",
    (
        replace(_PRODUCT, required=False),
        replace(_UNIT, required=True),
        Column("factor", "number", "conversion factor", required=True),
    ),
)
RESOURCES = Sheet(
    "resources", "crews, moulds, molds", columns_of(plant.Resource, id="=resource, id")
)
STORES = Sheet(
    "stores",
    "silos, tanks",
    columns_of(plant.Store, id="=store, id, silo, tank", products="product"),
)
LINES = Sheet(
    "lines",
    "line, machines",
    (
        *columns_of(
            plant.Line,
            without="changeover_matrix",
            id=f"=line, id, {_LINE_NAMES}",
            initial_setup="=set_up_for, initial setup, setup",
            idle_cost_per_hour="idle cost",
        ),
        Column("changeover_cost_per_hour", "number"),
    ),
)
RATES = Sheet(
    "rates",
    "rate, makes, routes, routings",
    (
        _LINE,
        _PRODUCT,
        *columns_of(
            plant.Route,
            rate_per_hour="rate, units per hour",
            min_lot="minimum lot, min lot size, minimum lot size",
            unit_cost="cost per unit",
            lot_multiple="batch, batch size, multiple",
            min_rate_per_hour="min rate, minimum rate",
            needs="resources, mould, mold",
        ),
    ),
)
SHIFTS = Sheet(
    "shifts",
    "shift",
    (
        _ANY_LINE,
        *columns_of(
            plant.Shift,
            days="day, weekdays",
            start="from, start time, begin",
            end="to, end time, until",
            cost_per_hour="overtime cost per hour",
        ),
    ),
)
CHANGEOVERS = Sheet(
    "changeovers",
    "changeover, changeover minutes, changeover times, changeover matrix",
    (
        _ANY_LINE,
        *columns_of(
            plant.ChangeoverRule,
            minutes="changeover minutes",
            cost="changeover cost",
            yields_product="yields",
            **{"from": "from product", "to": "to product"},
        ),
    ),
)
CHANGEOVER_COSTS = Sheet("changeover costs", "changeover cost", ())
STOCK = Sheet(
    "stock",
    "stocks, inventory, counts",
    (
        _PRODUCT,
        Column("quantity", "number", f"{_QUANTITY}, stock, on hand", required=True),
        Column("counted_at", "instant", "at, date, counted, as of"),
        *columns_of(
            facts.CountedLot,
            without="quantity",
            expires="expiry, expiry date, expiration date, best before, use by",
            usable_from="released at, hold until",
        ),
        _UNIT,
        _PLANT,
    ),
    "count",
)
_ORDER_NAMES = "order id, order no, order nr, order number, order reference"
_COMMITMENT = (
    _ID,
    Column("position", "text", "line no, line number, order line, pos"),
    _PRODUCT,
    Column("quantity", "number", _QUANTITY, required=True),
    Column("due", "date", "due date, delivery date, requested date, required by, expected arrival"),
    Column("ordered", "date", "order date, ordered on, placed"),
    Column("status", "text", "state"),
    _UNIT,
    _PLANT,
)
_READ_BY_HAND = "product quantity due status delivered delivered_at"
_DELIVERED = "delivered, delivered qty, delivered quantity, delivery quantity, qty delivered"
ORDERS = Sheet(
    "orders",
    "order, order lines, sales order, sales orders, open orders",
    (
        Column("order", "text", f"{_ORDER_NAMES}, sales order"),
        *_COMMITMENT,
        Column("shipped", "number", f"{_DELIVERED}, shipped qty, shipped quantity, qty shipped"),
        *columns_of(facts.Order, _READ_BY_HAND, priority="prio", customer="customer name"),
    ),
    "order",
)
PURCHASES = Sheet(
    "purchases",
    "purchase, purchase order, purchase orders, purchase order lines",
    (
        Column("order", "text", f"{_ORDER_NAMES}, purchase, purchase order, po"),
        *_COMMITMENT,
        Column("received", "number", f"{_DELIVERED}, received qty, received quantity"),
        *columns_of(facts.Purchase, _READ_BY_HAND),
    ),
    "purchase",
)
_FORECAST = columns_of(
    facts.Forecast, product=_PRODUCT_NAMES, quantity=_QUANTITY, start=_START, end=_END
)
FORECAST = Sheet("forecast", "forecasts", (_ID, *_FORECAST, _UNIT, _PLANT), "forecast")
DOWNTIME = Sheet(
    "downtime",
    "downtimes, maintenance, holidays",
    (_ID, _ANY_LINE, *columns_of(facts.Downtime, "line", start=_START, end=_END)),
    "downtime",
)
EXTRA_SHIFTS = Sheet(
    "extra shifts",
    "extra shift",
    (_ID, _ANY_LINE, *columns_of(facts.ExtraShift, "line", start=_START, end=_END)),
    "shift",
)
_RUN = columns_of(
    facts.Run,
    "status",
    line=_LINE_NAMES,
    product=_PRODUCT_NAMES,
    quantity=_QUANTITY,
    start=_START,
    rate_per_hour="rate",
)
RUNS = Sheet(
    "runs",
    "firm runs",
    (
        Column("id", "text", "run, run id"),
        *_RUN,
        Column("status", "text", "state"),
        Column("made", "number"),
    ),
    "run",
)
SETUPS = Sheet(
    "line setups",
    "",
    (_ID, *columns_of(facts.Setup, line=_LINE_NAMES, product=_PRODUCT_NAMES)),
    "setup",
)
TERMS = Sheet(
    "terms",
    "supplier terms, supply terms",
    (_ID, *columns_of(facts.Terms, products="product", unit_cost="price", start=_START, end=_END)),
    "terms",
)

MASTER_DATA = (
    *(PRODUCTS, COMPONENTS, LINES, RATES, SHIFTS),
    *(CHANGEOVERS, CHANGEOVER_COSTS, RESOURCES, STORES),
)
FACT_SHEETS = (ORDERS, STOCK, FORECAST, PURCHASES, DOWNTIME, EXTRA_SHIFTS, RUNS, SETUPS, TERMS)
SHEETS = (PLANT, *MASTER_DATA, UNITS, *FACT_SHEETS)

REMARKS = frozenset(
    keys("note, notes, comment, comments, remark, remarks, description, name, read me")
    + keys("reason, customer, supplier")
    + keys("changeover start, end, frozen, timezone, start-up, serves")  # Of an exported run.
)
"""Columns and sheets that are for people, and draw no warning."""
