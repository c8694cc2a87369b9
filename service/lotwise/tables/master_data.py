"""The plant event, from the sheets of products, lines, rates, shifts and changeovers."""

from dataclasses import dataclass
from typing import Any

from lotwise.tables import layout
from lotwise.tables.changeovers import Changeovers
from lotwise.tables.layout import Sheet
from lotwise.tables.names import Names, loosely
from lotwise.tables.rows import Row
from lotwise.tables.settings import Settings
from lotwise.tables.sheets import Sheets
from lotwise.tables.statements import Statement, given

_PRODUCT_NUMBERS = (
    "holding_cost_per_day",
    "backlog_cost_per_day",
    "safety_stock",
    "safety_stock_cost_per_day",
)
_EXTERNAL = {
    "unit_cost": "purchase_price",
    "lead_time_days": "lead_time_days",
    "limit_per_day": "purchase_limit_per_day",
}


@dataclass
class MasterData:
    statement: Statement | None = None
    products: Names | None = None
    lines: Names | None = None
    line_ids: tuple[str, ...] = ()


def read_master_data(sheets: Sheets, settings: Settings) -> MasterData:
    if not any(sheets.has(sheet) for sheet in layout.MASTER_DATA):
        return MasterData()
    for sheet in (layout.PRODUCTS, layout.RATES):
        if not sheets.has(sheet):
            cause = f"has no {sheet.title} sheet, and a plant's master data is read only as a whole"
            sheets.findings.fault(str(sheets.path), cause)
    return _Reader(sheets, settings).read()


class _Reader:
    def __init__(self, sheets: Sheets, settings: Settings) -> None:
        self.sheets, self.settings = sheets, settings
        self.places = {
            "": str(sheets.path),
            "products": sheets.place(layout.PRODUCTS),
            "lines": sheets.place(layout.RATES),
            **settings.places,
        }
        self.families: dict[str, str] = {}
        self.product_rows = self._defined(layout.PRODUCTS, "product")
        self.line_rows = self._defined(layout.LINES, "line")
        self.products = Names(self.product_rows, "Products") if self.product_rows else None
        line_ids = list(self.line_rows)
        if not line_ids:
            rates = sheets.rows(layout.RATES)
            written = (name for row in rates if (name := row.text("line", needed=True)))
            line_ids = list({loosely(name): name for name in written}.values())
        self.lines: dict[str, dict[str, Any]] = {
            name: {"id": name, "makes": {}} for name in line_ids
        }
        self.line_names = (
            Names(line_ids, "Lines" if self.line_rows else "Rates") if line_ids else None
        )

    def _defined(self, sheet: Sheet, column: str) -> dict[str, Row]:
        rows: dict[str, Row] = {}
        for row in self.sheets.rows(sheet):
            if (name := row.text(column, needed=True)) and rows.setdefault(name, row) is not row:
                row.fault(column, f"{name} is also in row {rows[name].index + 1}")
        return rows

    def read(self) -> MasterData:
        products = [self._product(n, *each) for n, each in enumerate(self.product_rows.items())]
        if products and not any(
            "holding_cost_per_day" in row.positions for row in self.product_rows.values()
        ):
            cause = "has no column Holding cost per day, so stock costs nothing"
            self.sheets.findings.warn(self.places["products"], cause)
        self._read_rates()
        self._read_shifts()
        changeovers = Changeovers(self.sheets, products, self.line_names)
        for number, line in enumerate(self.lines.values()):
            self._finish_line(f"lines[{number}]", line, changeovers)
        data = {
            "id": self.settings.plant or "plant",
            **self.settings.fields,
            "products": products,
            "lines": list(self.lines.values()),
        }
        statement = Statement("plant", data, self.places)
        if products:
            is_whole = changeovers.is_sound and all(
                map(self.sheets.is_readable, layout.MASTER_DATA)
            )
            statement.check(self.sheets.findings, as_a_whole=is_whole)
        elif self.sheets.tables(layout.PRODUCTS):
            self.sheets.findings.fault(self.places["products"], "has no products")
        return MasterData(statement, self.products, self.line_names, tuple(self.lines))

    def _product(self, number: int, name: str, row: Row) -> dict[str, Any]:
        path = f"products[{number}]"
        self.places |= {f"{path}.{each}": row.place(each) for each in ("family", *_PRODUCT_NUMBERS)}
        self.places |= {
            f"{path}.external.{ours}": row.place(its) for ours, its in _EXTERNAL.items()
        }
        self.places[path] = row.place("product")
        external = given(**{ours: row.number(its) for ours, its in _EXTERNAL.items()})
        if any(external.values()) and not row.has("purchase_price"):
            row.warn("purchase_price", f"{name} has no Purchase price, so it is never bought")
        if not row.has("holding_cost_per_day") and "holding_cost_per_day" in row.positions:
            row.warn("holding_cost_per_day", f"is empty, so stock of {name} costs nothing")
        family = row.text("family")
        return given(
            id=name,
            family=family and self.families.setdefault(loosely(family), family),
            **{each: row.number(each) for each in _PRODUCT_NUMBERS},
            external=external if "unit_cost" in external else None,
        )

    def _read_rates(self) -> None:
        numbers = {name: number for number, name in enumerate(self.lines)}
        rows: dict[tuple[str, str], Row] = {}
        for row in self.sheets.rows(layout.RATES):
            line = row.reference("line", self.line_names)
            product = row.reference("product", self.products)
            rate = row.number("rate_per_hour", needed=True)
            route = given(min_lot=row.number("min_lot"), unit_cost=row.number("unit_cost"))
            if row.has("min_lot"):
                route.setdefault("min_lot", 1.0)
            if rate == 0:
                row.fault("rate_per_hour", "is 0; remove the row if the line cannot make this")
            if line is None or product is None:
                continue
            if (first := rows.setdefault((line, product), row)) is not row:
                row.fault("product", f"{product} on {line} is also in row {first.index + 1}")
            # Stand-ins for bad numbers let the line's changeovers be checked in the same pass.
            self.lines[line]["makes"][product] = {"rate_per_hour": rate or 1.0, **route}
            self.places[f"lines[{numbers[line]}].makes.{product}"] = row.place("rate_per_hour")
        is_known = bool(self.sheets.tables(layout.RATES))
        made = {product for _, product in rows}
        for name, row in self.product_rows.items():
            if is_known and name not in made and not row.has("purchase_price"):
                row.warn("product", f"no line has a rate for {name}, and it cannot be bought")

    def _read_shifts(self) -> None:
        for row in self.sheets.rows(layout.SHIFTS):
            shift = given(
                days=row.weekdays("days"),
                start=row.time_of_day("start", needed=True),
                end=row.time_of_day("end", needed=True),
            )
            is_for_all = not row.has("line") or row.cell("line") == "*"
            line = None if is_for_all else row.reference("line", self.line_names)
            for name, each in self.lines.items():
                if row.is_sound and line in (None, name):
                    each.setdefault("shifts", []).append(shift)
        if any("shifts" in line for line in self.lines.values()):
            for name in (name for name, line in self.lines.items() if "shifts" not in line):
                cause = f"{name} has no shifts, so it is always open"
                self.sheets.findings.warn(self.sheets.place(layout.SHIFTS), cause)

    def _finish_line(self, path: str, line: dict[str, Any], changeovers: Changeovers) -> None:
        cost_per_hour = None
        if row := self.line_rows.get(line["id"]):
            line |= given(initial_setup=row.reference("set_up_for", self.products, needed=False))
            cost_per_hour = row.number("changeover_cost_per_hour")
            self.places[path] = row.place("line")
        line |= changeovers.of(line, cost_per_hour)
        if len(line["makes"]) > 1 and not self.sheets.has(layout.CHANGEOVERS):
            changeovers.is_sound = False
            cause = "has no Changeovers sheet; the simplest has the headings From, To, Minutes"
            self.sheets.findings.fault(str(self.sheets.path), f"{cause} and the row *, *, 30")
        place = f"{changeovers.place(line['id'])}, for {line['id']}"
        self.places |= {f"{path}.changeovers": place, f"{path}.changeover_matrix": place}
        self.places[f"{path}.shifts"] = self.sheets.place(layout.SHIFTS)
