"""The order in which products are made from each other."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

Components = Mapping[str, Iterable[str]]
"""Each product's components."""


def find_circle(components: Components) -> list[str] | None:
    """Products of which each takes the next, and the last is the first again."""
    try:
        TopologicalSorter(components).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return None


def levels(components: Components) -> dict[str, int]:
    """0 for a product that nothing takes, and else one more than for its deepest user."""
    found = dict.fromkeys(components, 0)
    for user in reversed(list(TopologicalSorter(components).static_order())):
        for component in components[user]:
            found[component] = max(found[component], found[user] + 1)
    return found
