"""Changeover rules from lists and matrices, for one line or for all."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lotwise.tables import layout
from lotwise.tables.grid import name_key, shown
from lotwise.tables.names import Names
from lotwise.tables.rows import Row, Rows
from lotwise.tables.sheet_names import sheet_named
from lotwise.tables.sheets import Sheets
from lotwise.tables.statements import given

Pair = tuple[str, str]

_FORBIDDEN = ("x", "forbidden", "never", "no")
_COMPACT_FROM = 400
_NOBODY = Names((), "Lines")


@dataclass
class _Rule:
    row: Row
    minutes: float | None = None
    cost: float | None = None
    forbidden: bool = False
    yields: dict[str, Any] | None = None


class ChangeoverSheets:
    def __init__(self, sheets: Sheets, products: list[dict[str, Any]]) -> None:
        self._sheets, self._lines = sheets, sheets.names.get("line")
        self._families = {product["id"]: product.get("family") for product in products}
        ends = ["*", *self._families, *filter(None, self._families.values())]
        self._ends = Names(ends, "Products") if products else None
        self._rules: dict[str | None, dict[Pair, _Rule]] = {}
        self._costs: dict[str | None, dict[Pair, _Rule]] = {}
        self._places: dict[str | None, str] = {}
        self.is_sound = True
        """Every rule found its line and products, so a missing one is really missing."""
        for rows in sheets.tables(layout.CHANGEOVERS):
            self._read(rows, self._rules)
        for rows in sheets.tables(layout.CHANGEOVER_COSTS):
            self._read(rows, self._costs)

    def _read(self, rows: Rows, into: dict[str | None, dict[Pair, _Rule]]) -> None:
        grid = rows.table.grid
        line: str | None = None
        if (name := sheet_named(grid.name)[1]) and self._lines:
            line = self._lines.find(name) or self._lines.find(name.replace("_", " "))
            if line is None:
                cause = f"the name should end in a line, but {self._lines.why_unknown(name)}"
                rows.findings.fault(grid.place, cause)
                self.is_sound = False
                return
        read = self._matrix if rows.table.across else self._list
        for own_line, pair, rule in read(rows):
            self._places.setdefault(own_line or line, grid.place)
            first = into.setdefault(own_line or line, {}).setdefault(pair, rule)
            if first is not rule:
                cause = f"the rule from {pair[0]} to {pair[1]} is also in {first.row.place()}"
                rule.row.fault("value", cause)

    def _end(self, row: Row, name: str) -> str | None:
        end = row.reference(name, self._ends)
        self.is_sound &= end is not None
        return end

    def _list(self, rows: Rows) -> Iterator[tuple[str | None, Pair, _Rule]]:
        for row in rows:
            is_for_all = row.cell("line") == "*" or not row.names("line", self._lines or _NOBODY)
            line = None if is_for_all else row.reference("line", self._lines)
            self.is_sound &= row.is_sound
            source, target = self._end(row, "from"), self._end(row, "to")
            rule = _Rule(row, cost=row.number("cost"))
            rule.forbidden = bool(row.flag("forbidden")) or _is_forbidden(row, "minutes")
            if not rule.forbidden:
                rule.minutes = row.number("minutes", needed=not row.has("cost"))
                row.refuse_word_for_nothing("minutes")
            product = row.reference(
                "yields_product", self._sheets.names.get("product"), needed=False
            )
            quantity = row.number("yields_quantity", needed=product is not None)
            rule.yields = given(product=product, quantity=quantity) if product or quantity else None
            if source and target and (is_for_all or line):
                yield line, (source, target), rule

    def _matrix(self, rows: Rows) -> Iterator[tuple[str | None, Pair, _Rule]]:
        table = rows.table
        targets = {
            column: self._end(Row(rows, table.top, {"to": (table.top, column)}), "to")
            for column in table.across
        }
        for row in rows:
            source = self._end(row, "from")
            for column, target in targets.items():
                cell = Row(rows, row.index, {"value": (row.index, column)})
                is_staying = source == target and source in self._families
                if is_staying or cell.cell("value") is None:
                    continue
                rule = _Rule(cell, forbidden=_is_forbidden(cell, "value"))
                if not cell.has("value"):
                    cause = "may mean none or forbidden; write 0 or x"
                    cell.fault("value", f"{shown(cell.cell('value'))!r} {cause}")
                elif not rule.forbidden:
                    field = "minutes" if table.sheet is layout.CHANGEOVERS else "cost"
                    setattr(rule, field, cell.number("value"))
                if source and target:
                    yield None, (source, target), rule

    def place(self, line: str) -> str:
        return self._places.get(line) or self._sheets.place(layout.CHANGEOVERS)

    def of(
        self, line: dict[str, Any], cost_per_hour: float | None
    ) -> tuple[dict[str, Any], list[Row]]:
        """The line's changeover fields, and each listed rule's row. Its own beat those for all."""
        products = [*line["makes"], line.get("initial_setup")]
        ends = {"*", *products, *map(self._families.get, products)}
        timed, priced = (
            {
                pair: rule
                for pair, rule in (found.get(None, {}) | found.get(line["id"], {})).items()
                if ends.issuperset(pair)
            }
            for found in (self._rules, self._costs)
        )
        for pair, price in priced.items():
            if pair not in timed and self.is_sound:
                price.row.fault("value", f"from {pair[0]} to {pair[1]} has a cost but no minutes")
        rules = {pair: _fields(timed[pair], priced.get(pair), cost_per_hour) for pair in timed}
        if matrix := self._compact(rules):
            return matrix, []
        listed = [{"from": a, "to": b, **rules[a, b]} for a, b in sorted(rules)]
        return {"changeovers": listed}, [timed[pair].row for pair in sorted(rules)]

    def _compact(self, rules: dict[Pair, dict[str, Any]]) -> dict[str, Any] | None:
        """A large, full matrix stays one, or the event would outgrow its limit."""
        if len(rules) < _COMPACT_FROM or any("yields" in rule for rule in rules.values()):
            return None
        between = sorted({end for pair in rules for end in pair})
        full = {(end, end): {"minutes": 0} for end in between if end in self._families} | rules
        if len(full) < len(between) ** 2:
            return None
        matrix = {
            name: [[full[a, b].get(name) for b in between] for a in between]
            for name in ("minutes", "cost")
        }
        return {"changeover_matrix": {"between": between, **matrix}}


def _is_forbidden(row: Row, name: str) -> bool:
    return name_key(shown(row.cell(name))) in _FORBIDDEN


def _fields(rule: _Rule, price: _Rule | None, cost_per_hour: float | None) -> dict[str, Any]:
    if rule.forbidden or (price and price.forbidden):
        return {"forbidden": True}
    minutes = rule.minutes or 0.0
    cost = price.cost if price else rule.cost
    if cost is None and cost_per_hour is not None:
        cost = round(minutes / 60 * cost_per_hour, 6)
    return given(minutes=minutes, cost=cost, yields=rule.yields)
