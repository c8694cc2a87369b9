"""The options of `lotwise what-if` as events. Times without an offset are the plant's."""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.messages import input_event
from lotwise.planning.edits import statement
from lotwise.planning.ledger.ledger import Ledger

_NAME = "what-if"
_KEEP = "same"

Goods = tuple[str, float, str]
Hours = tuple[str, str, str]


class Suppositions(NamedTuple):
    order: Goods | None
    change_order: tuple[str, str, str] | None
    cancel_order: str | None
    breakdown: Hours | None
    shift: Hours | None
    purchase: Goods | None
    stock_count: tuple[str, float] | None

    def events(self, ledger: Ledger, now: float) -> dict[str, bytes]:
        """By their option."""
        master = statement(ledger.master)
        assert master is not None
        reader = _OptionReader(ledger, ZoneInfo(master["timezone"]), now)
        return {
            option: input_event(ledger.plant, kind, {"id": _NAME, **data}, source=_NAME)
            for option, kind, data in self._facts(reader)
        }

    def _facts(self, read: "_OptionReader") -> Iterator[tuple[str, str, dict[str, Any]]]:
        if self.order:
            yield "--order", "order", read.goods("--order", *self.order)
        if self.change_order:
            yield "--change-order", "order", read.changed_order(*self.change_order)
        if self.cancel_order:
            order = read.stored_order("--cancel-order", self.cancel_order)
            yield "--cancel-order", "order", order | {"status": "cancelled"}
        if self.breakdown:
            yield "--breakdown", "downtime", read.hours("--breakdown", *self.breakdown)
        if self.shift:
            yield "--shift", "shift", read.hours("--shift", *self.shift)
        if self.purchase:
            yield "--purchase", "purchase", read.goods("--purchase", *self.purchase)
        if self.stock_count:
            product, quantity = self.stock_count
            # Of counts at one instant the greatest id wins, and a workbook's are dated now.
            counted = {"id": f"~{_NAME}", "product": product, "quantity": quantity}
            yield "--count", "count", counted | {"at": read.time("--count", "now")}


class _OptionReader(NamedTuple):
    ledger: Ledger
    zone: ZoneInfo
    now: float

    def goods(self, option: str, product: str, quantity: float, due: str) -> dict[str, Any]:
        return {"product": product, "quantity": quantity, "due": self.due(option, due)}

    def hours(self, option: str, line: str, start: str, end: str) -> dict[str, Any]:
        until = None if end == "open" else self.time(option, end)
        return {"line": line, "start": self.time(option, start), "end": until}

    def changed_order(self, id: str, quantity: str, due: str) -> dict[str, Any]:
        option = "--change-order"
        order = self.stored_order(option, id)
        if due != _KEEP:
            order["due"] = self.due(option, due)
        try:
            return order if quantity == _KEEP else order | {"quantity": float(quantity)}
        except ValueError:
            raise InputError([Fault(option, f"{quantity} is no number, nor '{_KEEP}'")]) from None

    def stored_order(self, option: str, id: str) -> dict[str, Any]:
        """A workbook names each row of an order NUMBER/PRODUCT. For one row the number will do."""
        orders = (each for each in self.ledger.winners() if each.kind == "order")
        alike = sorted(each.id for each in orders if each.id.startswith(id) and not each.is_void)
        rows = [id] if id in alike else [name for name in alike if name.startswith(f"{id}/")]
        if len(rows) == 1 and (order := statement(self.ledger.winner("order", rows[0]))):
            return order
        hint = f"; choose one of {', '.join(alike[:10])}" if alike else ""
        raise InputError([Fault(option, f"{id} names no single order{hint}")])

    def due(self, option: str, text: str) -> date:
        try:
            return date.fromisoformat(text)
        except ValueError:
            return self.time(option, text)

    def time(self, option: str, text: str) -> datetime:
        if text == "now":
            return datetime.fromtimestamp(self.now, UTC)
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            cause = f"write a time as '2027-03-01 06:00' or 'now', not {text!r}"
            raise InputError([Fault(option, cause)]) from None
        return moment if moment.tzinfo else moment.replace(tzinfo=self.zone)
