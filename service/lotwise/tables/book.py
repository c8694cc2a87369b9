"""Reading a workbook, a folder of CSV files or an export as the facts that it states."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from os import PathLike
from pathlib import Path
from zoneinfo import ZoneInfo

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.messages import input_event
from lotwise.planning.contracts.plant import Plant
from lotwise.tables import layout
from lotwise.tables.fact_rows import FactReader
from lotwise.tables.grid import Findings, condensed
from lotwise.tables.master_data import read_master_data
from lotwise.tables.names import Names
from lotwise.tables.options import ReadOptions
from lotwise.tables.order_rows import read_orders
from lotwise.tables.settings import Settings, read_settings
from lotwise.tables.sheets import Sheets
from lotwise.tables.statements import Name, Statement
from lotwise.tables.units import Units

Published = Callable[[str], Plant | None]
"""From a plant's id to the master data that the service has for it."""


@dataclass
class Book:
    path: Path
    plant_id: str | None
    master_data: Statement | None
    facts: list[Statement]
    plan_from: datetime | None
    kinds: set[str]
    """Those for which the file has a sheet, even one without rows."""
    mentioned: set[Name] = field(default_factory=set)
    """The orders, purchases and positions of which the file states every delivery."""
    warnings: list[Fault] = field(default_factory=list)
    stock_saved: float | None = None
    """When the file that holds its stock was written, if that is known."""

    @property
    def plant(self) -> str:
        if self.plant_id is None:
            raise InputError([Fault(str(self.path), "names no plant; pass --plant ID")])
        return self.plant_id

    def replay_events(self) -> list[bytes]:
        """The events that lead to one schedule, as of `plan_from` or else this minute."""
        if self.master_data is None:
            cause = "has no Products and Rates sheets to plan with; lotwise init writes an example"
            raise InputError([Fault(str(self.path), cause)])
        now = self.plan_from or datetime.now(UTC).replace(second=0, microsecond=0)
        plant = self.plant_id or self.path.resolve().stem or "plant"
        statements = [
            Statement("plant", {**self.master_data.data, "id": plant, "clock": "events"}),
            *self.facts,
            Statement("clock", {"id": "clock", "now": now.isoformat()}),
        ]
        return [
            input_event(plant, each.kind, {**each.dated(now.isoformat()), "revision": 1})
            for each in statements
        ]

    def stale_start(self) -> list[Fault]:
        """A warning, if the Plant sheet's start lies in the past."""
        if self.plan_from is None or datetime.now(UTC) - self.plan_from < timedelta(days=1):
            return []
        cause = (
            f"Plan from is {self.plan_from:%Y-%m-%d}; clear it in the Plant sheet to plan from now"
        )
        return [Fault(str(self.path), cause)]


def read_book(
    path: str | PathLike[str],
    options: ReadOptions | None = None,
    content: bytes | None = None,
    published: Published | None = None,
) -> Book:
    """Raises InputError with every fault, each with its sheet, row and column.

    With `content`, the path is only a name.
    """
    findings = Findings()
    sheets = Sheets(Path(path), content, options or ReadOptions(), findings)
    settings = read_settings(sheets)
    sheets.keep_own_plant(settings.plant)
    master = read_master_data(sheets, settings)
    if not master and published and settings.plant and (plant := published(settings.plant)):
        _lean_on(plant, sheets, settings)
    reader = FactReader(sheets, settings.local, Units(sheets))
    facts = reader.facts()
    mentioned: set[Name] = set()
    for sheet in (layout.ORDERS, layout.PURCHASES):
        for rows in sheets.tables(sheet):
            stated, names = read_orders(reader, rows)
            facts += stated
            mentioned.update((sheet.kind, name) for name in names)
    for fact in facts:
        fact.check(findings)
    kinds = {sheet.kind for sheet in layout.FACT_SHEETS if sheets.has(sheet)}
    if not (kinds or master or findings.faults):
        titles = ", ".join(sheet.title for sheet in layout.FACT_SHEETS)
        findings.fault(str(path), f"has no sheet or CSV file named Products, {titles}")
    findings.raise_faults()
    return Book(
        path=Path(path),
        plant_id=settings.plant,
        master_data=master,
        facts=sorted(facts, key=lambda fact: fact.name),
        plan_from=settings.plan_from,
        kinds=kinds,
        mentioned=mentioned,
        warnings=condensed(findings.warnings),
        stock_saved=_stock_saved(sheets) if content is None else None,
    )


def _stock_saved(sheets: Sheets) -> float:
    file = Path(sheets.place(layout.STOCK)) if sheets.path.is_dir() else sheets.path
    return file.stat().st_mtime


def _lean_on(plant: Plant, sheets: Sheets, settings: Settings) -> None:
    """An export is read with the names, units and time zone of the plant that it is for."""
    sheets.names = {
        "product": Names((product.id for product in plant.products), "Products"),
        "line": Names((line.id for line in plant.lines), "Lines"),
    }
    sheets.own_units = {product.id: product.unit for product in plant.products if product.unit}
    settings.local.zone = settings.local.zone or ZoneInfo(plant.timezone)
    settings.local.day_start = plant.day_start
