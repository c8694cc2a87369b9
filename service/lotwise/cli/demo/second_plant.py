"""The demo's last step: the make-and-pack example of `lotwise init`."""

from datetime import date

from lotwise.cli.demo.example_plant import Step
from lotwise.tables.examples import example_book

_MONDAY = date(2027, 3, 1)


def make_and_pack() -> Step:
    book = example_book("make-and-pack", _MONDAY, "Europe/Berlin")
    headline = (
        "Next door, a drinks plant makes syrup into tanks and bottles it on two lines. "
        "Both stages are planned together, and sugar and bottles are bought for the runs."
    )
    return Step(headline, book.replay_events(), book.plant_id or "")
