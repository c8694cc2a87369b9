"""A planner's changes to a fact, laid over what others have made of it meanwhile."""

from typing import Any


def merged(base: Any, mine: Any, theirs: Any, clashes: list[str], path: str = "") -> Any:
    """None is absent. Where both changed one value, mine counts, and `clashes` gets its path."""
    if mine == base:
        return theirs
    if theirs in (base, mine):
        return mine
    old, own, other = map(_parts, (base, mine, theirs))
    is_table = old and own and other and 0 in own
    if (
        old is None
        or own is None
        or other is None
        or (is_table and not len(old) == len(own) == len(other))
    ):
        clashes.append(path.lstrip("."))
        return mine
    parts = {
        key: merged(old.get(key), own.get(key), other.get(key), clashes, f"{path}.{key}")
        for key in own | other
    }
    kept = {key: part for key, part in parts.items() if part is not None or is_table}
    return kept if isinstance(mine, dict) else list(kept.values())


def differences(a: Any, b: Any) -> int:
    """In how many values."""
    if a == b:
        return 0
    first, second = _parts(a), _parts(b)
    if first is None or second is None:
        return 1
    return sum(differences(first.get(key), second.get(key)) for key in first | second)


def _parts(value: Any) -> dict[Any, Any] | None:
    """What can be changed one by one: fields, things with ids, rules, and a matrix's cells."""
    if not isinstance(value, list):
        return value if isinstance(value, dict) else None
    if all(isinstance(each, dict) and each.keys() & {"id", "from"} for each in value):
        return {each.get("id") or f"{each['from']} to {each['to']}": each for each in value}
    return None if any(isinstance(each, dict | str) for each in value) else dict(enumerate(value))
