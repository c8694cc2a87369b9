"""From a row's unit to its product's own."""

from lotwise.tables import layout
from lotwise.tables.grid import name_key
from lotwise.tables.rows import Row
from lotwise.tables.sheets import Sheets

# For each measure, the spellings of its units and their sizes.
_MEASURES = (
    {
        "g gram grams": 1e-3,
        "kg kgs kilo kilogram kilograms": 1.0,
        "t tonne tonnes": 1e3,
        "lb lbs pound pounds": 0.45359237,
    },
    {"ml": 1e-3, "l ltr litre litres liter liters": 1.0, "hl": 1e2, "m3": 1e3},
    {"pc pcs piece pieces ea each unit units nos st stk": 1.0, "dozen dozens": 12.0},
)
_SIZES = {
    name: (measure, size)
    for measure, units in enumerate(_MEASURES)
    for names, size in units.items()
    for name in names.split()
}


class Units:
    def __init__(self, sheets: Sheets) -> None:
        self._own = sheets.own_units
        self._first_seen: dict[str, str] = {}
        self._factors: dict[tuple[str | None, str], float] = {}
        for row in sheets.rows(layout.UNITS):
            product = row.reference("product", sheets.names.get("product"), needed=False)
            unit, factor = row.text("unit", needed=True), row.number("factor", needed=True)
            if factor == 0:
                row.fault("factor", "is 0")
            if unit and factor and row.is_sound:
                self._factors[product, _key(unit)] = factor
        for name, factor in sheets.options.units.items():
            product, _, unit = name.rpartition(":")
            self._factors[product or None, _key(unit)] = factor

    def factor(self, row: Row, product: str | None) -> float:
        """A product that states no unit counts in whichever one all its rows have."""
        if product is None or (unit := row.text("unit")) is None:
            return 1.0
        written, own = _key(unit), self._own.get(product)
        if own and written == _key(own):
            return 1.0
        if factor := self._factors.get((product, written)) or self._factors.get((None, written)):
            return factor
        usual = own or self._first_seen.setdefault(product, unit)
        size, usual_size = _SIZES.get(written), _SIZES.get(_key(usual))
        if written == _key(usual) or (size and size == usual_size):
            return 1.0
        if own and size and usual_size and size[0] == usual_size[0]:
            return size[1] / usual_size[1]
        fix = f"pass --unit {unit}=FACTOR, or add a Units sheet"
        row.fault("unit", f"{product} {'counts' if own else 'also comes'} in {usual}; {fix}")
        return 1.0


def _key(unit: str) -> str:
    key = name_key(unit)
    return key if key in _SIZES else key.removesuffix("s").removesuffix("e")
