"""The checks on a plant that look at more than one field."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from graphlib import CycleError, TopologicalSorter

from lotwise.model import problem
from lotwise.model.changeovers import check_changeovers
from lotwise.model.checks import clashing_names, repeated_ids, too_large
from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.limits import MAX_HORIZON_DAYS
from lotwise.planning.contracts.plant import Line, Plant, Product

_TO_ITSELF = (
    "a product needs no changeover to itself; for a wash between runs, set the line's cleaning"
)
# So that a limit which is met exactly survives the rounding of its factors.
_MARGIN = 1 + 1e-9


def check_plant(plant: Plant) -> list[Fault]:
    """Return the warnings, or raise InputError with every error."""
    families = plant.families()
    errors = [
        *_too_large(plant),
        *repeated_ids("products", [product.id for product in plant.products]),
        *repeated_ids("lines", [line.id for line in plant.lines]),
        *clashing_names(families),
        *floor_faults(plant),
    ]
    for number, line in enumerate(plant.lines):
        errors += _unknown(f"lines[{number}].makes", line.makes, families, "product")
        errors += (
            Fault(f"lines[{number}].changeovers[{index}]", f"{rule.source}: {_TO_ITSELF}")
            for index, rule in enumerate(line.changeovers)
            if rule.source == rule.target and rule.source in families
            if rule.minutes or rule.cost or rule.yields
        )
    if plant.ship_forecast and plant.forecast_fence_hours:
        cause = "cannot go with ship_forecast, which would ship what is not planned for"
        errors.append(Fault("forecast_fence_hours", cause))
    if errors:
        raise InputError(errors)
    warnings = []
    for number, line in enumerate(plant.lines):
        place = f"lines[{number}].changeovers"
        found, warned = check_changeovers(
            _routes(line), families, math.inf, place, line.rule_table()
        )
        errors += found
        warnings += [*warned, *_diagonal(line, families, f"lines[{number}].changeover_matrix")]
    if errors:
        raise InputError(errors)
    return warnings


def _routes(line: Line) -> problem.Line:
    routes = {
        product: problem.Route(time_per_unit=route.seconds_for(1), min_lot=route.min_lot)
        for product, route in line.makes.items()
    }
    return problem.Line(id=line.id, capacity=0.0, makes=routes)


def _too_large(plant: Plant) -> Iterator[Fault]:
    if (days := plant.horizon_periods * plant.period_days) > MAX_HORIZON_DAYS:
        yield Fault("horizon_periods", f"spans {days:,.0f} days; the limit is {MAX_HORIZON_DAYS:,}")
    routes = [len(line.makes) for line in plant.lines]
    yield from too_large(routes, len(plant.products), plant.horizon_periods, "horizon_periods")


def _diagonal(line: Line, products: Collection[str], place: str) -> list[Fault]:
    """Only a warning, since a square matrix cannot leave those cells out."""
    if (matrix := line.changeover_matrix) is None:
        return []
    filled = [n for k, n in enumerate(matrix.between) if n in products and matrix.minutes[k][k]]
    return [Fault(place, f"{name} to {name} is not used: {_TO_ITSELF}") for name in filled[:1]]


def _unknown(place: str, names: Iterable[str], known: Collection[str], what: str) -> list[Fault]:
    return [Fault(place, f"{name} is not a {what}") for name in names if name not in known]


def _each_once(place: str, names: list[str], known: Collection[str], what: str) -> list[Fault]:
    twice = (name for name, times in Counter(names).items() if times > 1)
    return [
        *_unknown(place, names, known, what),
        *(Fault(place, f"names {n} twice") for n in twice),
    ]


def floor_faults(plant: Plant) -> Iterator[Fault]:
    """In the rules of the floor: resources, batches, holds, recipes, tanks and stores."""
    products = {product.id: product for product in plant.products}
    yield from repeated_ids("resources", [resource.id for resource in plant.resources])
    yield from repeated_ids("stores", [store.id for store in plant.stores])
    rooms = {p.id: (p.max_stock, "max_stock") for p in plant.products if p.max_stock is not None}
    for number, store in enumerate(plant.stores):
        yield from _each_once(f"stores[{number}].products", store.products, products, "product")
        for name in store.products:
            room = store.capacity, f"store {store.id}"
            rooms[name] = min(room, rooms.get(name, room))
    resources = {resource.id: resource.count for resource in plant.resources}
    for number, line in enumerate(plant.lines):
        yield from _line_faults(f"lines[{number}]", line, products, resources)
        yield from _batch_faults(f"lines[{number}]", line, rooms)
    obtainable = {
        *(product.id for product in plant.products if product.external),
        *(name for line in plant.lines for name in line.makes),
        *(r.yields.product for line in plant.lines for r in line.changeovers if r.yields),
    }
    for number, product in enumerate(plant.products):
        yield from _product_faults(f"products[{number}]", product, products, obtainable)
    yield from _circle(plant)


def _line_faults(
    place: str, line: Line, products: Collection[str], resources: dict[str, int]
) -> Iterator[Fault]:
    yield from _each_once(f"{place}.changeover_needs", line.changeover_needs, resources, "resource")
    for name, route in line.makes.items():
        if route.needs:
            yield from _each_once(f"{place}.makes.{name}.needs", route.needs, resources, "resource")
        for needed in route.needs:
            if needed in line.changeover_needs and resources.get(needed) == 1:
                yield Fault(
                    f"{place}.makes.{name}.needs",
                    f"{needed} is also in {line.id}'s changeover_needs, so a changeover would take "
                    "two and there is one; list it in only one place (needs covers the changeover)",
                )
        if (slowest := route.min_rate_per_hour) and slowest > route.rate_per_hour:
            cause = f"{slowest:g} is above the rate_per_hour of {route.rate_per_hour:g}"
            yield Fault(f"{place}.makes.{name}.min_rate_per_hour", cause)
    for number, rule in enumerate(line.changeovers):
        if rule.yields:
            field = f"{place}.changeovers[{number}].yields.product"
            yield from _unknown(field, [rule.yields.product], products, "product")


def _batch_faults(place: str, line: Line, rooms: dict[str, tuple[float, str]]) -> Iterator[Fault]:
    for name, route in line.makes.items():
        if (batch := route.lot_multiple) is None:
            continue
        field, hours = f"{place}.makes.{name}.lot_multiple", batch / route.rate_per_hour
        if line.cleaning and hours > line.cleaning.after_hours * _MARGIN:
            yield Fault(
                field,
                f"a batch of {name} takes {hours:g} hours, but {line.id} needs a cleaning "
                f"after {line.cleaning.after_hours:g}",
            )
        room, what = rooms.get(name, (math.inf, ""))
        if batch > room * _MARGIN:
            yield Fault(field, f"a batch of {name} is {batch:g}, but its {what} holds {room:g}")


def _product_faults(
    place: str, product: Product, products: Collection[str], obtainable: Collection[str]
) -> Iterator[Fault]:
    if product.shelf_life_days and product.hold_hours > 24 * product.shelf_life_days:
        yield Fault(
            f"{place}.hold_hours",
            f"{product.id} would expire during its hold: {product.hold_hours:g} hours are more "
            f"than its shelf_life_days of {product.shelf_life_days:g}",
        )
    if product.components and product.recipes:
        yield Fault(f"{place}.recipes", "stand in place of components; give one of the two")
    if len({recipe.valid_from for recipe in product.recipes}) < len(product.recipes):
        yield Fault(f"{place}.recipes", "two of them are valid from the same instant")
    recipes = {f"recipes[{n}].components": r.components for n, r in enumerate(product.recipes)}
    for field, components in ({"components": product.components} | recipes).items():
        yield from _unknown(f"{place}.{field}", components, products, "product")
        for name in components:
            if name in products and name not in obtainable:
                cause = f"{name} can be neither made nor bought; give it a line or external"
                yield Fault(f"{place}.{field}", cause)


def _circle(plant: Plant) -> Iterator[Fault]:
    takes = {product.id: sorted(product.all_components) for product in plant.products}
    try:
        TopologicalSorter(takes).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        number = list(takes).index(circle[0])
        field = "recipes" if plant.products[number].recipes else "components"
        yield Fault(f"products[{number}].{field}", f"form a circle: {' takes '.join(circle)}")
