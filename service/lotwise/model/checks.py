"""The checks on a problem that look at more than one field."""

from collections.abc import Iterator, Sequence

from lotwise.model.changeovers import Families, check_changeovers
from lotwise.model.errors import Fault, InputError
from lotwise.model.problem import Line, Problem, at
from lotwise.model.recipes import find_circle

# The solver's memory grows with these two counts.
MAX_PRODUCT_PAIRS = 25_000_000
MAX_POSSIBLE_LOTS = 2_000_000

_PER_PERIOD = (
    "demand",
    "receipts",
    "external_cost",
    "external_limit",
    "safety_stock",
    "max_inventory",
)


def check_problem(problem: Problem) -> list[Fault]:
    """Return the warnings, or raise InputError with every error."""
    families = problem.families()
    errors = [
        *too_large([len(line.makes) for line in problem.lines], len(families), problem.periods),
        *repeated_ids("products", [product.id for product in problem.products]),
        *repeated_ids("lines", [line.id for line in problem.lines]),
        *clashing_names(problem.families()),
        *_wrong_lengths(problem),
        *_recipe_faults(problem),
    ]
    for number, line in enumerate(problem.lines):
        errors += _line_faults(line, families, f"lines[{number}]")
    if errors:
        raise InputError(errors)
    warnings = list(_unobtainable_components(problem))
    for number, line in enumerate(problem.lines):
        longest = max(at(line.capacity, period) for period in range(problem.periods))
        found, warned = check_changeovers(line, families, longest, f"lines[{number}].changeovers")
        errors += found
        warnings += warned
    if errors:
        raise InputError(errors)
    return warnings


def repeated_ids(field: str, ids: Sequence[str]) -> Iterator[Fault]:
    seen = set()
    for number, name in enumerate(ids):
        if name in seen:
            yield Fault(f"{field}[{number}].id", f"{name} is used twice")
        seen.add(name)


def clashing_names(families: Families) -> Iterator[Fault]:
    """Names that would make a changeover rule ambiguous."""
    for number, (product, family) in enumerate(families.items()):
        if product == "*":
            yield Fault(f"products[{number}].id", "* is kept for changeover rules")
        if family == "*":
            yield Fault(f"products[{number}].family", "* is kept for changeover rules")
        elif family in families:
            yield Fault(f"products[{number}].family", f"{family} is also a product's id")


def too_large(
    routes: Sequence[int], products: int, periods: int, periods_field: str = "periods"
) -> Iterator[Fault]:
    """`routes` is the number of products that each line makes."""
    if (pairs := sum(count**2 for count in routes)) > MAX_PRODUCT_PAIRS:
        yield Fault("lines", f"{pairs:,} pairs of products; the limit is {MAX_PRODUCT_PAIRS:,}")
    lots = max(sum(routes), products) * periods
    if lots > MAX_POSSIBLE_LOTS:
        yield Fault(
            periods_field,
            f"periods times the lines' products is {lots:,}; the limit is {MAX_POSSIBLE_LOTS:,}",
        )


def _wrong_lengths(problem: Problem) -> Iterator[Fault]:
    fields: dict[str, object] = {"max_total_inventory": problem.max_total_inventory}
    for number, product in enumerate(problem.products):
        fields |= {f"products[{number}].{name}": getattr(product, name) for name in _PER_PERIOD}
    for number, line in enumerate(problem.lines):
        fields[f"lines[{number}].capacity"] = line.capacity
    for place, value in fields.items():
        if isinstance(value, list) and len(value) != problem.periods:
            yield Fault(place, f"has {len(value)} values for {problem.periods} periods")


def _recipe_faults(problem: Problem) -> Iterator[Fault]:
    components = {product.id: product.components for product in problem.products}
    places = {p.id: f"products[{number}].components" for number, p in enumerate(problem.products)}
    for user, names in components.items():
        for name in names:
            if name not in components:
                yield Fault(places[user], f"{name} is not a product")
    if circle := find_circle(components):
        yield Fault(places[circle[0]], f"the components form a circle: {' takes '.join(circle)}")
    entries = sum(len(components.get(name, ())) for line in problem.lines for name in line.makes)
    if (takings := entries * problem.periods) > MAX_POSSIBLE_LOTS:
        yield Fault(
            "periods",
            f"periods times the components of the lines' products is {takings:,}; "
            f"the limit is {MAX_POSSIBLE_LOTS:,}",
        )


def _unobtainable_components(problem: Problem) -> Iterator[Fault]:
    made = {name for line in problem.lines for name in line.makes}
    unmade = {name for product in problem.products for name in product.components} - made
    for number, product in enumerate(problem.products):
        if product.id in unmade and product.external_cost is None:
            cause = "can be neither made nor bought, so lots can take only its stock and receipts"
            yield Fault(f"products[{number}]", f"the component {product.id} {cause}")


def _line_faults(line: Line, families: Families, place: str) -> Iterator[Fault]:
    for product in line.makes:
        if product not in families:
            yield Fault(f"{place}.makes", f"{product} is not a product")
    if line.initial_setup is not None and line.initial_setup not in families:
        yield Fault(f"{place}.initial_setup", f"{line.initial_setup} is not a product")
    if line.initial_min_lot_remaining > 0 and line.initial_setup not in line.makes:
        yield Fault(
            f"{place}.initial_min_lot_remaining", "needs an initial_setup that the line makes"
        )
