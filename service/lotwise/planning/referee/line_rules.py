"""The rules that one line's runs must keep."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from lotwise.planning.contracts.fields import HOUR, MINUTE
from lotwise.planning.referee.breach import SLACK, Breach, amount, is_multiple, tolerance
from lotwise.planning.referee.review import LineReview, Work


def one_at_a_time(line: LineReview) -> Iterator[Breach]:
    for work in line.works:
        free = work.before.end if work.before else 0.0
        if not free - SLACK <= work.begins <= work.start <= work.end:
            cause = f"it begins before the line is free, at {line.review.clock(free)}"
            yield work.breach("one_at_a_time", cause, work.is_free or work.follows_proposal)


def overtime(line: LineReview) -> Iterator[Breach]:
    for start, end in line.calls:
        if line.calendar.overtime.work(start, end) < end - start - SLACK:
            span = " to ".join(map(line.review.clock, (start, end)))
            yield Breach("overtime", f"no overtime is on offer from {span}", line=line.line.id)


def rates(line: LineReview) -> Iterator[Breach]:
    for work in line.works:
        rate, most = work.rate * HOUR, work.route.rate_per_hour
        least = work.route.min_rate_per_hour or most
        if not least - tolerance(least) <= rate <= most + tolerance(most):
            cause = f"the line cannot make {amount(rate)} an hour of it"
            yield work.breach("rates", cause, work.is_free)


def open_hours(line: LineReview) -> Iterator[Breach]:
    """A run takes just the open time between its start and end, or less if it is under way."""
    for work in line.works:
        run, fits = work.run, work.seconds * work.rate
        over, margin = run.quantity - fits, tolerance(run.quantity) + SLACK * work.rate
        if run.status == "running":
            begun = math.inf
        else:
            begun = 0.0 if work.is_free or work.before else work.route.lot_multiple or 0.0
        if run.quantity < 0 or not -margin <= over <= begun + margin:
            cause = f"the open hours that it spans make {amount(fits)}, not {amount(run.quantity)}"
            yield work.breach("open_hours", cause, work.has_free_part)


def horizon(line: LineReview) -> Iterator[Breach]:
    for work in line.works:
        if work.has_free_part and work.end > line.review.end + SLACK:
            yield work.breach("horizon", "it ends past the horizon", True)


def forbidden_changeovers(line: LineReview) -> Iterator[Breach]:
    fixed_setup = line.setup
    for work in line.works:
        product = work.run.product
        if work.ruling.is_forbidden and not work.run.changeover_begun:
            cause = f"changing from {work.setup} to {product} is forbidden"
            anyway = not work.is_free and line.rulebook.between(fixed_setup, product).is_forbidden
            yield work.breach("forbidden_changeovers", cause, not anyway)
        if not work.is_free:
            fixed_setup = product


def changeovers(line: LineReview) -> Iterator[Breach]:
    """With the cleaning or start-up that one includes."""
    for work in line.works:
        has = line.calendar.open.work(work.begins, work.start)
        if has < work.changeover - SLACK:
            what = "start-up" if work.restarts else "changeover"
            needs, got = (amount(round(seconds / MINUTE, 1)) for seconds in (work.changeover, has))
            own = work.ruling.seconds
            crowded = work.before is not None and work.before.is_free and has < own - SLACK
            cause = f"its {what} needs {needs} minutes, and has {got}"
            yield work.breach("changeovers", cause, work.is_free or crowded)


def yields(line: LineReview) -> Iterator[Breach]:
    for work in line.works:
        due, shown = (x if x and x.quantity else None for x in (work.yields, work.run.yields))
        if shown and not (due and due.product == shown.product):
            yield work.breach("yields", f"its changeover yields no {shown.product}", work.is_free)
        elif due and abs(due.quantity - (shown.quantity if shown else 0)) > tolerance(due.quantity):
            cause = f"its changeover yields {amount(due.quantity)} of {due.product}"
            yield work.breach("yields", cause, work.is_free)


def multiples(line: LineReview) -> Iterator[Breach]:
    for work in line.works:
        run, multiple = work.run, work.route.lot_multiple
        whole = run.quantity + run.made
        if multiple and run.status == "proposed" and not is_multiple(whole, multiple):
            cause = f"{amount(whole)} is no multiple of {amount(multiple)}"
            yield work.breach("multiples", cause, work.has_free_part)


def minimum_lots(line: LineReview) -> Iterator[Breach]:
    """A planner's run stands even under the minimum, and so does a campaign that one cuts off."""
    campaigns: list[list[Work]] = [[]]
    for work in line.works:
        if work.run.product != work.setup or work.restarts:
            campaigns.append([])
        campaigns[-1].append(work)
    for campaign, following in pairwise([*campaigns, []]):
        is_carried, ender = campaign is campaigns[0], following[0] if following else None
        owed = line.owed if is_carried else campaign[0].route.min_lot
        if is_carried and ender and (ender.restarts or not ender.is_free):
            continue
        yield from _short_campaign(line, campaign, owed, ender)


def _short_campaign(
    line: LineReview, campaign: Sequence[Work], owed: float, ender: Work | None
) -> Iterator[Breach]:
    if any(work.run.status != "proposed" for work in campaign):
        return
    margin = tolerance(owed)
    for work in campaign:
        if owed > margin and work is not campaign[0] and work.is_free and not work.run.cleaning:
            yield work.breach("minimum_lots", "it splits a minimum lot with no cleaning", True)
        owed -= work.run.quantity
    last = campaign[-1] if campaign else None
    if owed <= margin or (last and not ender and _is_cut_by_horizon(line, last)):
        return
    if last:
        cause = f"it ends {amount(owed)} short of the minimum lot"
        yield last.breach("minimum_lots", cause, all(work.is_free for work in campaign))
    elif ender:
        cause = f"the line still owes {amount(owed)} of the minimum lot of {ender.setup}"
        yield ender.breach("minimum_lots", cause, True)


def _is_cut_by_horizon(line: LineReview, work: Work) -> bool:
    one_more = (work.route.lot_multiple or 0.0) / work.rate
    return line.calendar.paced.work(work.end, line.review.end) <= one_more + SLACK


def whole_runs(line: LineReview) -> Iterator[Breach]:
    """Unbroken proposed work on one product is one run, and no run is for nothing."""
    for work in line.works:
        run, before = work.run, work.before
        if not work.is_free or run.product != work.setup or run.cleaning:
            continue
        if run.quantity <= 0:
            yield work.breach("whole_runs", "it makes nothing and changes nothing", True)
        elif before and _may_grow(line, before) and not work.restarts:
            # Between two runs, even closed hours let another line have what they need.
            unused = line.calendar.open.work(before.end, work.start)
            pause = work.start - before.end if work.route.needs else unused
            if pause <= SLACK and math.isclose(before.rate, work.rate):
                yield work.breach("whole_runs", f"it only continues {before.run.id}", True)


def _may_grow(line: LineReview, work: Work) -> bool:
    """A frozen run that ends inside the zone stays as it is."""
    until = line.review.schedule.frozen_until
    inside = line.calendar.open.work(work.end, line.review.offset(until)) if until else 0.0
    return work.run.status == "proposed" and (work.has_free_part or inside <= 0)


def cleanings(line: LineReview) -> Iterator[Breach]:
    if (cleaning := line.line.cleaning) is None:
        return
    most = cleaning.after_hours * HOUR + SLACK
    # The second figure leaves out what the re-plan chose to make.
    dirty = dirty_anyway = line.state.uncleaned
    for work in line.works:
        if work.run.cleaning or _whole_changeover(line, work) >= cleaning.minutes * MINUTE - SLACK:
            dirty = dirty_anyway = 0.0
        seconds = line.calendar.open.work(work.start, work.end)
        dirty += seconds
        dirty_anyway += line.calendar.open.work(work.start, work.free_from)
        if seconds and dirty > most:
            cause = (
                f"the line would produce for {dirty / HOUR:.1f} hours with no cleaning, "
                f"and may for {amount(cleaning.after_hours)}"
            )
            yield work.breach("cleanings", cause, work.has_free_part or dirty_anyway <= most)


def _whole_changeover(line: LineReview, work: Work) -> float:
    """Where the floor reports, nobody knows how long one under way has lasted."""
    if not work.run.changeover_begun:
        return work.changeover
    return work.changeover + (line.review.actuals.changeover_worked(work.run.id) or math.inf)


def startups(line: LineReview) -> Iterator[Breach]:
    """No run contains a stop that calls for one. One before a run lengthens its changeover."""
    for work in line.works if line.line.startup else ():
        hours = line.calendar.open
        busy = [*hours.within(work.begins, work.changed), *hours.within(work.start, work.end)]
        for (_, stops, _), (resumes, _, _) in pairwise([(0.0, work.begins, 1.0), *busy]):
            if resumes - stops > line.longest_stop + SLACK:
                cause = (
                    f"it stands still from {line.review.clock(stops)} for "
                    f"{(resumes - stops) / HOUR:.1f} hours, and then needs a start-up"
                )
                is_chosen = work.has_free_part and resumes > work.free_from
                yield work.breach("startups", cause, is_chosen)
                break


RULES = (
    one_at_a_time,
    overtime,
    rates,
    open_hours,
    horizon,
    forbidden_changeovers,
    changeovers,
    yields,
    multiples,
    minimum_lots,
    whole_runs,
    cleanings,
    startups,
)
