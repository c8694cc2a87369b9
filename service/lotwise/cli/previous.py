"""Planning a workbook on from an earlier schedule, as the service would from its last one."""

from datetime import UTC, datetime
from pathlib import Path

from lotwise.cli.files import read_input
from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.messages import schedule_message
from lotwise.planning.contracts.records import Entry, Position, Record
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.ledger.ledger import SCHEDULE
from lotwise.tables.book import Book
from lotwise.tables.results import read_result


def follow_on(book: Book, path: Path) -> Record:
    """The schedule in `path` as the plant's stored one. The book is made ready to follow it."""
    previous = read_result(read_input(path), str(path), book.plant_id)
    if not isinstance(previous, Schedule):
        raise InputError([Fault(str(path), "holds a problem's plan, and no schedule")])
    now = book.plan_from or max(datetime.now(UTC).replace(microsecond=0), previous.as_of)
    if now < previous.as_of:
        cause = f"begins on {previous.as_of:%Y-%m-%d %H:%M}; plan from then or later, with --now"
        raise InputError([Fault(str(path), cause)])
    book.plant_id, book.plan_from = previous.plant, now
    _trust_the_book(book, now.isoformat())
    # What has really been ordered since is in the book's Purchases.
    message = schedule_message(previous.model_copy(update={"purchases": [], "placed": []}))
    as_of = previous.as_of.timestamp()
    header = {"position": Position(0, -1), "as_of": as_of, "since": as_of}
    return Entry.create(previous.plant, SCHEDULE, "", previous.version, message, header).record


def _trust_the_book(book: Book, now: str) -> None:
    """The runs since are taken as made. Beside today's stock, what is open in it is still open."""
    if book.master_data:
        book.master_data.data["actuals"] = "assumed"
    counts = (fact.data for fact in book.facts if fact.kind == "count" and "at" in fact.data)
    counted_earlier = {
        count["product"]
        for count in counts
        if datetime.fromisoformat(count["at"]) < datetime.fromisoformat(now)
    }
    for fact in book.facts:
        if fact.kind in ("order", "purchase") and fact.data["product"] not in counted_earlier:
            fact.data["delivered_at"] = now
