"""The plant event, from the sheets of products, lines, rates, shifts and changeovers."""

from typing import Any

from lotwise.tables import layout
from lotwise.tables.changeovers import ChangeoverSheets
from lotwise.tables.columns import Sheet
from lotwise.tables.fields import FieldReader
from lotwise.tables.names import Names, loosely
from lotwise.tables.rows import Row
from lotwise.tables.settings import Settings
from lotwise.tables.sheets import Sheets
from lotwise.tables.statements import Statement, given
from lotwise.tables.units import Units

_EVER = "1970-01-02T00:00:00+00:00"


def read_master_data(sheets: Sheets, settings: Settings) -> Statement | None:
    """It also tells `sheets` the names and units that the other sheets refer to."""
    if not any(sheets.has(sheet) for sheet in layout.MASTER_DATA):
        return None
    for sheet in (layout.PRODUCTS, layout.RATES):
        if not sheets.has(sheet):
            cause = f"has no {sheet.title} sheet, and a plant's master data is read only as a whole"
            sheets.findings.fault(str(sheets.path), cause)
    return _MasterReader(sheets, settings).read()


class _MasterReader:
    def __init__(self, sheets: Sheets, settings: Settings) -> None:
        self.sheets, self.settings = sheets, settings
        self.reader = FieldReader(sheets, settings.local)
        self.places: dict[str, Row | str] = {
            **settings.places,
            "products": sheets.place(layout.PRODUCTS),
            "lines": sheets.place(layout.RATES),
        }
        self.product_rows = self._defined(layout.PRODUCTS, "product")
        self.line_rows = self._defined(layout.LINES, "line")
        self.resource_rows = self._defined(layout.RESOURCES, "resource")
        line_ids = list(self.line_rows)
        if not line_ids:
            rates = sheets.rows(layout.RATES)
            written = (name for row in rates if (name := row.text("line", needed=True)))
            line_ids = list({loosely(name): name for name in written}.values())
        self.lines: dict[str, dict[str, Any]] = {
            name: {"id": name, "makes": {}} for name in line_ids
        }
        self.line_paths = {name: f"lines[{number}]" for number, name in enumerate(line_ids)}
        sheets.names = given(
            product=Names(self.product_rows, "Products") if self.product_rows else None,
            line=Names(line_ids, "Lines" if self.line_rows else "Rates") if line_ids else None,
            resource=Names(self.resource_rows, "Resources"),
        )

    def _defined(self, sheet: Sheet, column: str) -> dict[str, Row]:
        rows: dict[str, Row] = {}
        for row in self.sheets.rows(sheet):
            if (name := row.text(column, needed=True)) and rows.setdefault(name, row) is not row:
                row.fault(column, f"{name} is also in row {rows[name].index + 1}")
        return rows

    def _listed(self, path: str, rows: dict[str, Row]) -> list[dict[str, Any]]:
        self.places |= {f"{path}[{number}]": row for number, row in enumerate(rows.values())}
        return [self.reader.fields(row) for row in rows.values()]

    def read(self) -> Statement:
        products = self._products()
        self._read_components(products)
        self._read_rates()
        self._read_shifts()
        changeovers = ChangeoverSheets(self.sheets, products)
        for line in self.lines.values():
            self._finish_line(line, changeovers)
        data = given(
            id=self.settings.plant or "plant",
            **self.settings.fields,
            products=products,
            lines=list(self.lines.values()),
            resources=self._listed("resources", self.resource_rows) or None,
            stores=self._stores() or None,
        )
        statement = Statement("plant", data, self.places)
        if products:
            is_whole = changeovers.is_sound and all(
                map(self.sheets.is_readable, layout.MASTER_DATA)
            )
            statement.check(self.sheets.findings, as_a_whole=is_whole)
        elif self.sheets.tables(layout.PRODUCTS):
            self.sheets.findings.fault(self.sheets.place(layout.PRODUCTS), "has no products")
        return statement

    def _products(self) -> list[dict[str, Any]]:
        products = self._listed("products", self.product_rows)
        families: dict[str, str] = {}
        for product, row in zip(products, self.product_rows.values(), strict=True):
            if family := product.get("family"):
                product["family"] = families.setdefault(loosely(family), family)
            if row.has("purchase_price"):
                row.refuse_word_for_nothing("lead_time_days")
            elif any(product.pop("external", {}).values()):
                cause = f"{product['id']} has no Purchase price, so it is never bought"
                row.warn("purchase_price", cause)
        self.sheets.own_units = {each["id"]: each["unit"] for each in products if "unit" in each}
        return products

    def _read_components(self, products: list[dict[str, Any]]) -> None:
        """Rows with Valid from are a whole recipe from then on; those without hold until then."""
        known, units = self.sheets.names.get("product"), Units(self.sheets)
        recipes: dict[str, dict[str | None, dict[str, tuple[Row, float]]]] = {}
        for row in self.sheets.rows(layout.COMPONENTS):
            product, part = row.reference("product", known), row.reference("component", known)
            quantity = (row.number("quantity", needed=True) or 0.0) * units.factor(row, part)
            since = self.reader.instant(row, "valid_from", needed=False)
            if row.is_sound and product and part:
                recipe = recipes.setdefault(product, {}).setdefault(since, {})
                if (first := recipe.setdefault(part, (row, quantity))[0]) is not row:
                    row.fault("component", f"{part} in {product} is also in row {first.index + 1}")
        for number, each in enumerate(products):
            for order, (since, recipe) in enumerate(recipes.get(each["id"], {}).items()):
                parts = {part: round(quantity, 12) for part, (_, quantity) in recipe.items()}
                path = f"products[{number}].components"
                if recipes[each["id"]].keys() == {None}:
                    each["components"] = parts
                else:
                    dated = {"valid_from": since or _EVER, "components": parts}
                    each.setdefault("recipes", []).append(dated)
                    path = f"products[{number}].recipes[{order}].components"
                first_place = next(iter(recipe.values()))[0].place("component")
                self.places |= {path: first_place, f"products[{number}].recipes": first_place}
                self.places |= {
                    f"{path}.{part}": row.place("quantity") for part, (row, _) in recipe.items()
                }

    def _stores(self) -> list[dict[str, Any]]:
        """A store lists its products in one cell, or has a row for each."""
        stores: dict[str, dict[str, Any]] = {}
        for row in self.sheets.rows(layout.STORES):
            fields = self.reader.fields(row)
            if not row.is_sound:
                continue
            if fields["id"] not in stores:
                self.places[f"stores[{len(stores)}]"] = row
            store = stores.setdefault(fields["id"], fields | {"products": []})
            store["products"] += fields["products"]
            if store["capacity"] != fields["capacity"]:
                row.fault("capacity", f"{store['id']} holds {store['capacity']:g} in a row above")
        return list(stores.values())

    def _read_rates(self) -> None:
        names = self.sheets.names
        rows: dict[tuple[str, str], Row] = {}
        for row in self.sheets.rows(layout.RATES):
            line = row.reference("line", names.get("line"))
            product = row.reference("product", names.get("product"))
            route = self.reader.fields(row)
            if route.get("rate_per_hour") == 0:
                row.fault("rate_per_hour", "is 0; remove the row if the line cannot make this")
            if line is None or product is None:
                continue
            if (first := rows.setdefault((line, product), row)) is not row:
                row.fault("product", f"{product} on {line} is also in row {first.index + 1}")
            # Stand-ins for bad numbers let the line's changeovers be checked in the same pass.
            route["rate_per_hour"] = route.get("rate_per_hour") or 1.0
            if row.has("min_lot"):
                route.setdefault("min_lot", 1.0)
            self.lines[line]["makes"][product] = route
            self.places[f"{self.line_paths[line]}.makes.{product}"] = row

    def _read_shifts(self) -> None:
        for row in self.sheets.rows(layout.SHIFTS):
            shift = self.reader.fields(row)
            for name in self.reader.lines(row) if row.is_sound else ():
                shifts = self.lines[name].setdefault("shifts", [])
                self.places[f"{self.line_paths[name]}.shifts[{len(shifts)}]"] = row
                shifts.append(shift)
        if any("shifts" in line for line in self.lines.values()):
            for name in (name for name, line in self.lines.items() if "shifts" not in line):
                cause = f"{name} has no shifts, so it is always open"
                self.sheets.findings.warn(self.sheets.place(layout.SHIFTS), cause)

    def _finish_line(self, line: dict[str, Any], changeovers: ChangeoverSheets) -> None:
        path, cost_per_hour = self.line_paths[line["id"]], None
        if row := self.line_rows.get(line["id"]):
            line |= self.reader.fields(row)
            cost_per_hour = row.number("changeover_cost_per_hour")
            self.places[path] = row
        fields, rows = changeovers.of(line, cost_per_hour)
        line |= fields
        if len(line["makes"]) > 1 and not self.sheets.has(layout.CHANGEOVERS):
            changeovers.is_sound = False
            cause = "has no Changeovers sheet; the simplest has the headings From, To, Minutes"
            self.sheets.findings.fault(str(self.sheets.path), f"{cause} and the row *, *, 30")
        place = f"{changeovers.place(line['id'])}, for {line['id']}"
        self.places |= {f"{path}.changeovers": place, f"{path}.changeover_matrix": place}
        self.places |= {f"{path}.changeovers[{number}]": row for number, row in enumerate(rows)}
        self.places[f"{path}.shifts"] = self.sheets.place(layout.SHIFTS)
