"""The checks on a plant that look at more than one field."""

from collections.abc import Iterator

from lotwise.model import problem
from lotwise.model.changeovers import check_changeovers
from lotwise.model.checks import (
    clashing_names,
    repeated_ids,
    too_large,
)
from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.calendar import longest_period
from lotwise.planning.contracts.limits import MAX_HORIZON_DAYS
from lotwise.planning.contracts.plant import Line, Plant


def check_plant(plant: Plant) -> list[Fault]:
    """Return the warnings, or raise InputError with every error."""
    families = plant.families()
    errors = [
        *_too_large(plant),
        *repeated_ids("products", [product.id for product in plant.products]),
        *repeated_ids("lines", [line.id for line in plant.lines]),
        *clashing_names(families),
        *(
            Fault(f"lines[{number}].makes", f"{product} is not a product")
            for number, line in enumerate(plant.lines)
            for product in line.makes
            if product not in families
        ),
    ]
    if plant.ship_forecast and plant.forecast_fence_hours:
        cause = "cannot go with ship_forecast, which would ship what is not planned for"
        errors.append(Fault("forecast_fence_hours", cause))
    if errors:
        raise InputError(errors)
    warnings = list(_out_of_reach(plant))
    for number, line in enumerate(plant.lines):
        found, warned = check_changeovers(
            _for_checking(line),
            families,
            longest_period(plant, line),
            f"lines[{number}].changeovers",
        )
        errors += found
        warnings += warned
    if errors:
        raise InputError(errors)
    return warnings


def _for_checking(line: Line) -> problem.Line:
    routes = {
        product: problem.Route(time_per_unit=route.seconds_for(1), min_lot=route.min_lot)
        for product, route in line.makes.items()
    }
    return problem.Line(id=line.id, capacity=0.0, makes=routes, changeovers=line.rules())


def _too_large(plant: Plant) -> Iterator[Fault]:
    if (days := plant.horizon_periods * plant.period_days) > MAX_HORIZON_DAYS:
        yield Fault("horizon_periods", f"spans {days:,.0f} days; the limit is {MAX_HORIZON_DAYS:,}")
    routes = [len(line.makes) for line in plant.lines]
    yield from too_large(routes, len(plant.products), plant.horizon_periods, "horizon_periods")


def _out_of_reach(plant: Plant) -> Iterator[Fault]:
    reach = (plant.horizon_periods - 1) * plant.period_days
    for number, product in enumerate(plant.products):
        if product.external and product.external.lead_time_days > reach:
            yield Fault(
                f"products[{number}].external.lead_time_days",
                f"it must be a period shorter than the horizon, or {product.id} may be "
                "proposed late or never; lengthen the horizon",
            )
