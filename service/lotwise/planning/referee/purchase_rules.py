"""The rules on proposed purchases."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from lotwise.planning.contracts.facts import Terms
from lotwise.planning.contracts.fields import DAY, HOUR
from lotwise.planning.contracts.plant import External
from lotwise.planning.contracts.schedule import Proposal
from lotwise.planning.referee.breach import SLACK, Breach, amount, is_multiple, tolerance
from lotwise.planning.referee.hours import WEEKDAYS, Hours
from lotwise.planning.referee.review import Review


def _breach(review: Review, rule: str, proposal: Proposal, cause: str) -> Breach:
    what = f"{amount(proposal.quantity)} of {proposal.product}"
    due = review.clock(review.offset(proposal.due))
    return Breach(rule, f"the purchase of {what} due {due} {cause}", product=proposal.product)


class Buying:
    """Each proposal with its source: the terms that offer it at its price, or else `external`."""

    def __init__(self, review: Review) -> None:
        self.review = review
        self.external: list[tuple[Proposal, External]] = []
        self.unsourced: list[tuple[Proposal, list[Terms]]] = []
        """With the terms that would offer it, but for their allowance."""
        actuals = review.actuals
        stated = list(actuals.all(Terms))
        left = {offer.id: actuals.terms_left(offer.id) for offer in stated}
        for proposal in review.schedule.purchases:
            quantity, product = proposal.quantity, actuals.products.get(proposal.product)
            offers = [each for each in stated if _is_offered(review, each, proposal)]
            external = product.external if product else None
            if open_offers := [x for x in offers if quantity <= left[x.id] + tolerance(quantity)]:
                left[min(open_offers, key=lambda offer: offer.end).id] -= quantity
            elif external and _is_price(proposal, external.unit_cost):
                self.external.append((proposal, external))
            else:
                self.unsourced.append((proposal, offers))


def _is_price(proposal: Proposal, unit_cost: float) -> bool:
    return math.isclose(proposal.unit_cost, unit_cost, abs_tol=1e-6)


def _is_offered(review: Review, offer: Terms, proposal: Proposal) -> bool:
    due = proposal.due.timestamp()
    dates = [review.actuals.time.end_of(delivery) for delivery in offer.deliveries] or [due]
    return (
        proposal.product in offer.products
        and _is_price(proposal, offer.unit_cost)
        and offer.start.timestamp() - SLACK <= due <= offer.end.timestamp() + SLACK
        and any(abs(date - due) <= SLACK for date in dates)
        and due - proposal.order_by.timestamp() >= offer.lead_time_days * DAY - SLACK
    )


def terms(buying: Buying) -> Iterator[Breach]:
    for proposal, offers in buying.unsourced:
        cause = f"passes the allowance of {offers[0].id}" if offers else "is offered by nobody"
        yield _breach(buying.review, "terms", proposal, cause)


def order_dates(buying: Buying) -> Iterator[Breach]:
    review = buying.review
    for proposal in review.schedule.purchases:
        if not -SLACK <= review.offset(proposal.order_by) <= review.end + SLACK:
            yield _breach(review, "order_dates", proposal, "is not ordered within the horizon")


def lead_times(buying: Buying) -> Iterator[Breach]:
    review = buying.review
    last = max((proposal.due.timestamp() for proposal, _ in buying.external), default=review.now)
    weeks = {tuple(x.working_days) for _, x in buying.external if x.working_days}
    calendars = {days: _working_time(review, days, last) for days in weeks}
    for proposal, external in buying.external:
        placed, due = proposal.order_by.timestamp(), proposal.due.timestamp()
        wait, margin = due - placed, SLACK
        if working := calendars.get(tuple(external.working_days or ())):
            if not working.work(placed - SLACK, placed + SLACK):
                yield _breach(review, "lead_times", proposal, "is not ordered on a working day")
            wait = working.work(placed, due)
            # A working day on which the clocks go forward still counts as a day.
            margin += HOUR * (proposal.order_by.utcoffset() != proposal.due.utcoffset())
        if due < placed or wait < external.lead_time_days * DAY - margin:
            yield _breach(review, "lead_times", proposal, "cannot arrive so soon")


def _working_time(review: Review, days: Sequence[str], until: float) -> Hours:
    time = review.actuals.time
    spans = pairwise(time.day_edges(review.now - SLACK, until + SLACK))
    return Hours([(a, b, 1.0) for a, b in spans if WEEKDAYS[time.local(a).weekday()] in days])


def purchase_sizes(buying: Buying) -> Iterator[Breach]:
    review = buying.review
    for proposal, external in buying.external:
        quantity, least, multiple = proposal.quantity, external.min_quantity, external.multiple
        if quantity < least - tolerance(least):
            yield _breach(review, "purchase_sizes", proposal, f"is under {amount(least)}")
        if multiple and not is_multiple(quantity, multiple):
            cause = f"is no multiple of {amount(multiple)}"
            yield _breach(review, "purchase_sizes", proposal, cause)


def daily_limits(buying: Buying) -> Iterator[Breach]:
    """A day's open purchases and receipts count against it, and its end belongs to it."""
    review = buying.review
    limited = [(p, x.limit_per_day) for p, x in buying.external if x.limit_per_day is not None]
    if not limited:
        return
    actuals, last = review.actuals, max(proposal.due.timestamp() for proposal, _ in limited)
    edges = actuals.time.day_edges(review.now - SLACK, last + SLACK)
    receipts = (move for move in actuals.moves if move.kind == "receipt")
    arriving: defaultdict[tuple[str, int], float] = defaultdict(float)
    for product, at, quantity in (
        *((due.product, due.at, due.quantity) for due in review.purchases),
        *((move.product, move.at, move.change) for move in receipts),
    ):
        arriving[product, bisect_left(edges, at)] += quantity
    for proposal, limit in limited:
        day = proposal.product, bisect_left(edges, proposal.due.timestamp())
        arriving[day] += proposal.quantity
        if arriving[day] > limit + tolerance(limit):
            yield _breach(review, "daily_limits", proposal, f"passes {amount(limit)} a day")


RULES = (terms, order_dates, lead_times, purchase_sizes, daily_limits)
