"""Arithmetic between instants and a calendar's working seconds."""

import math

from lotwise.solver.compiling import Record, Records, inline
from lotwise.solver.timetable.kernels.tables import MOMENT


@inline
def span_at(spans: Records, hours: int, instant: float) -> int:
    """The last that starts by then, or the first."""
    low, size = hours + 0, spans[hours].last - hours + 1
    while size > 1:
        half = size >> 1
        low += half * (spans[low + half].start <= instant)
        size -= half
    return int(low)


@inline
def _span_of(spans: Records, hours: int, seconds: float) -> int:
    low, size = hours + 0, spans[hours].last - hours + 1
    while size > 1:
        half = size >> 1
        low += half * (spans[low + half].before <= seconds)
        size -= half
    return int(low)


@inline
def worked(spans: Records, hours: int, instant: float) -> float:
    span = spans[span_at(spans, hours, instant)]
    return float(span.before + max(min(instant, span.end) - span.start, 0.0) * span.pace)


@inline
def resumes(spans: Records, hours: int, seconds: float) -> float:
    """When work goes on from that working second."""
    span = spans[_span_of(spans, hours, seconds + MOMENT)]
    return float(span.start + max(seconds - span.before, 0.0) / span.pace)


@inline
def finishes(spans: Records, hours: int, seconds: float) -> float:
    span = spans[_span_of(spans, hours, seconds - MOMENT)]
    return float(min(span.start + max(seconds - span.before, 0.0) / span.pace, span.end))


@inline
def moment(spans: Records, hours: int, seconds: float) -> float:
    """The sum of the instants of all working seconds up to that one."""
    span = spans[_span_of(spans, hours, seconds)]
    inside = seconds - span.before
    return float(span.moment + inside * (span.start + inside / span.pace / 2))


@inline
def paid(spans: Records, hours: int, instant: float) -> float:
    span = spans[span_at(spans, hours, instant)]
    return float(span.paid + max(min(instant, span.end) - span.start, 0.0) * span.price)


@inline
def calendar(line: Record, overtime: bool) -> int:
    return int(line.overtime_hours if overtime else line.hours)


@inline
def rounded_up(quantity: float, step: float) -> float:
    return math.ceil(quantity / step - 1e-6) * step if step > 0 else quantity


@inline
def rounded_down(quantity: float, step: float) -> float:
    return math.floor(quantity / step + 1e-6) * step if step > 0 else quantity
