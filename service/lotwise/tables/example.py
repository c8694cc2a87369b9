"""The example that `lotwise init` writes: an invented plant that makes sauces on two lines."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from lotwise.tables import layout
from lotwise.tables.layout import Sheet
from lotwise.tables.writing import Page, Value

_GUIDE = (
    ("", "Replace the example's rows with your own, save, and run: lotwise solve THIS-FILE.xlsx"),
    ("", "Only Plant, Products, Rates and Changeovers are needed. Empty cells take defaults."),
    ("", "Use one unit for each product, and one currency, throughout."),
    ("Plant", "The time zone, and when and how far to plan."),
    ("Products", "Costs are per unit. A product with a Purchase price can be bought in."),
    ("Lines", "What each line is set up for now, and what an hour of changeover costs."),
    ("Rates", "One row for each product that a line can make."),
    ("Shifts", "When lines are open. An empty Line means all; a line with no shifts never closes."),
    ("Changeovers", "From and To are products, families or * for any. The most exact rule counts."),
    ("Changeovers Jars", "The same as a matrix of minutes, from row to column; x forbids."),
    ("", "Use the list, a matrix for each line, or both. Delete the one you do not need."),
    ("Stock", "What is on hand. Without Counted at, it is the stock at the start of the plan."),
    ("Orders", "What is to be shipped. A Due date means by the end of that production day."),
    ("Forecast", "All demand expected from Start to End, both included. Orders are part of it."),
    ("Purchases", "Supply that is already ordered."),
    ("Downtime", "Maintenance and holidays. An empty Line means all."),
    ("Runs", "Add this sheet to fix runs, with the columns Line, Product, Quantity and Start."),
)
_PRODUCTS = (
    ("KETCHUP", "tomato", 0.02, 0.6, 1500, None, None),
    ("BBQ", "tomato", 0.025, 0.6, 800, None, None),
    ("SALSA", "tomato", 0.03, 0.6, 500, None, None),
    ("MAYO", "egg", 0.03, 0.8, 1200, None, None),
    ("AIOLI", "egg", 0.035, 0.8, 400, None, None),
    ("MUSTARD", "seed", 0.02, 0.5, 500, 1.4, 4),
)
_RATES = (
    ("Bottles", "KETCHUP", 600, 2400, 0.5),
    ("Bottles", "BBQ", 500, 1500, 0.6),
    ("Bottles", "MAYO", 450, 1800, 0.75),
    ("Jars", "SALSA", 350, 1000, 0.8),
    ("Jars", "MAYO", 400, 1200, 0.7),
    ("Jars", "AIOLI", 300, 900, 0.9),
    ("Jars", "MUSTARD", 320, 1000, 0.55),
)
_STOCK = {"KETCHUP": 4200, "BBQ": 2100, "SALSA": 1500, "MAYO": 3600, "AIOLI": 900, "MUSTARD": 1600}
_WEEKLY = {
    "KETCHUP": 16000,
    "BBQ": 7000,
    "SALSA": 4500,
    "MAYO": 12000,
    "AIOLI": 3000,
    "MUSTARD": 4000,
}
_ORDERS = (
    ("SO-1001", "KETCHUP", 5000, 1),
    ("SO-1001", "MAYO", 3000, 1),
    ("SO-1002", "SALSA", 1800, 2),
    ("SO-1003", "BBQ", 3500, 3),
    ("SO-1004", "AIOLI", 1500, 3),
    ("SO-1005", "MUSTARD", 2200, 4),
    ("SO-1006", "MAYO", 4500, 4),
    ("SO-1007", "KETCHUP", 7000, 8),
    ("SO-1008", "SALSA", 2500, 9),
    ("SO-1009", "BBQ", 2800, 11),
)


def guide() -> Page:
    return Page("Read me", ("Sheet", "What it holds"), _GUIDE)


def coming_monday(today: date) -> date:
    return today + timedelta(days=-today.weekday() % 7)


def example_pages(start: date, timezone: str) -> list[Page]:
    def day(number: int) -> date:
        return start + timedelta(days=number)

    def at(number: int, hour: int) -> datetime:
        return datetime.combine(day(number), time(hour))

    settings: list[Sequence[Value]] = [
        ("Plant", "sauces", "Its name on Kafka and on the board"),
        ("Timezone", timezone, "Of every date and time in this file"),
        ("Plan from", at(0, 6), "Empty: from now. Once published, a plant always plans from now"),
        ("Day start", "06:00", "When the production day begins"),
        ("Horizon days", 14, "How far to plan"),
        ("Frozen hours", 0, "Once published, runs that start this soon are not moved again"),
        ("Actuals", "assumed", "Once published: reported if your systems send movements of stock"),
    ]
    weeks = [(name, each, day(n), day(n + 6)) for n in (0, 7) for name, each in _WEEKLY.items()]
    return [
        Page("Plant", ("Setting", "Value", "Note"), settings),
        _page(
            layout.PRODUCTS,
            "product family holding_cost_per_day backlog_cost_per_day safety_stock "
            "purchase_price lead_time_days",
            _PRODUCTS,
        ),
        _page(
            layout.LINES,
            "line set_up_for changeover_cost_per_hour",
            [("Bottles", "KETCHUP", 180), ("Jars", "MAYO", 120)],
        ),
        _page(layout.RATES, "line product rate_per_hour min_lot unit_cost", _RATES),
        _page(
            layout.SHIFTS,
            "line days start end",
            [
                ("Bottles", "Mon-Fri", "06:00", "22:00"),
                ("Jars", "Mon-Fri", "06:00", "22:00"),
                ("Jars", "Sat", "06:00", "12:00"),
            ],
        ),
        _page(
            layout.CHANGEOVERS,
            "line from to minutes cost",
            [
                ("Bottles", "tomato", "tomato", 20, None),
                ("Bottles", "egg", "*", 90, 400),
                ("Bottles", "*", "*", 60, None),
            ],
        ),
        Page(
            "Changeovers Jars",
            ("From/To", "SALSA", "MAYO", "AIOLI", "MUSTARD"),
            [
                ("SALSA", 0, 60, 60, 45),
                ("MAYO", 90, 0, 15, 90),
                ("AIOLI", 90, "x", 0, 90),
                ("MUSTARD", 75, 30, 30, 0),
            ],
            id_columns=1,
        ),
        _page(
            layout.STOCK, "product quantity counted_at", [(*each, None) for each in _STOCK.items()]
        ),
        _page(
            layout.ORDERS,
            "order product quantity due status",
            [(*order[:3], day(order[3]), "open") for order in _ORDERS],
        ),
        _page(layout.FORECAST, "product quantity start end", weeks),
        _page(layout.PURCHASES, "order product quantity due", [("PO-77", "MUSTARD", 1500, day(7))]),
        _page(
            layout.DOWNTIME,
            "line start end note",
            [("Bottles", at(9, 6), at(9, 14), "Filler service")],
        ),
    ]


def _page(sheet: Sheet, names: str, rows: Sequence[Sequence[Value]]) -> Page:
    headings = [name.replace("_", " ").capitalize() for name in names.split()]
    ids = next((index for index, each in enumerate(rows[0]) if not isinstance(each, str)), 1)
    return Page(sheet.title, headings, rows, id_columns=ids)
