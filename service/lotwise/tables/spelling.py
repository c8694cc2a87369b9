"""What `1.234` and `01/02/2027` mean, judged by the other numbers and dates around them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeVar

from lotwise.tables.dates import Moment, customary_orders, date_readings
from lotwise.tables.numbers import number_readings
from lotwise.tables.options import DateOrder, DecimalMark, ReadOptions

Value = TypeVar("Value")


@dataclass
class Spelling:
    """The habits seen in one sheet, or in all that were saved alike."""

    options: ReadOptions
    wider: "Spelling | None" = None
    is_standard_csv: bool = False
    marks: set[DecimalMark] = field(default_factory=set)
    orders: dict[str, set[DateOrder]] = field(default_factory=dict)
    """By the sign between a date's numbers: `10.03.2027` says nothing about `03/04/2027`."""

    def see_number(self, text: str) -> None:
        if not text.isdigit() and len(readings := number_readings(text)) == 1:
            self.marks.update(readings)
            if self.wider:
                self.wider.marks.update(readings)

    def see_date(self, text: str) -> None:
        if len(readings := _customary_readings(text)) == 1:
            for each in filter(None, (self, self.wider)):
                each.orders.setdefault(_sign(text), set()).update(readings)

    def number(self, text: str) -> float:
        """Raises ValueError with a message for the user."""
        if text.isascii() and text.isdigit():
            return float(text)
        readings = number_readings(text)
        if not readings:
            raise ValueError(f"{text!r} is not a number")
        if mark := self.options.decimal:
            if mark not in readings:
                raise ValueError(f"{text!r} is not a number with a decimal {mark}")
            return readings[mark]
        if (value := _settled(readings, self._marks_for(text))) is None:
            raise ValueError(
                f"{text} may be {readings['point']:g} or {readings['comma']:g}; "
                "pass --decimal point or --decimal comma"
            )
        return value

    def _marks_for(self, text: str) -> set[DecimalMark]:
        wider = self.wider or self
        if "." in self.orders:
            # Who writes 10.03.2027 mostly writes 5.000 for five thousand.
            return self.marks or wider.marks - {"point"}
        seen = self.marks or wider.marks
        is_plain = self.is_standard_csv and "," not in text and "." not in wider.orders
        return {"point"} if is_plain and "comma" not in seen else seen

    def moment(self, text: str) -> Moment:
        """Raises ValueError with a message for the user."""
        order = self.options.date_order
        readings = date_readings(text) if order else _customary_readings(text)
        if not readings:
            raise ValueError(f"{text!r} is not a date, such as 2027-03-01 or 2027-03-01 14:30")
        if order:
            if order not in readings:
                raise ValueError(f"{text!r} is not a date in the order {order}")
            return readings[order]
        seen = self.orders.get(_sign(text)) or (self.wider or self).orders.get(_sign(text), set())
        if (value := _settled(readings, seen)) is None:
            days = " or ".join(dict.fromkeys(f"{each:%d %B %Y}" for each in readings.values()))
            raise ValueError(f"{text} may be {days}; pass --date-order {' or '.join(readings)}")
        return value


def _sign(text: str) -> str:
    found = re.search(r"\d([-/. ])", text)
    return found[1] if found else ""


@lru_cache(maxsize=2**14)
def _customary_readings(text: str) -> dict[DateOrder, Moment]:
    readings = date_readings(text)
    if re.match(r"\d{4}", text):
        return readings
    usual = {order: readings[order] for order in customary_orders(text) if order in readings}
    return usual or readings


def _settled(readings: Mapping[Any, Value], seen: set[Any]) -> Value | None:
    """The one meaning that the text has by itself, or under the habits seen."""
    for values in (set(readings.values()), {readings[each] for each in seen if each in readings}):
        if len(values) == 1:
            return values.pop()
    return None
