import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotwise import InfeasibleError, InputError, NoPlanError, read_problem, solve
from lotwise.model.checks import check_problem
from tests.model.samples import changed, two_products

ANY = {"from": "*", "to": "*", "cost": 10}


def check(tmp_path, content):
    path = tmp_path / "problem.json"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return check_problem(read_problem(path))


@pytest.mark.parametrize(
    ("path", "value", "complaint"),
    [
        ("products.0.demand.1", -1, r"products\[0\].demand\[1\]: .*greater than or equal to 0"),
        ("products.0.holding_cost", float("nan"), r"products\[0\].holding_cost: .*finite"),
        ("lines.0.capacity", float("inf"), r"lines\[0\].capacity: .*finite"),
        ("lines.0.capacity", [1, 2], r"lines\[0\].capacity: has 2 values for 3 periods"),
        ("lines.0.makes.A.time_per_unit", 0, "makes.A.time_per_unit: .*greater than 0"),
        ("lines.0.makes.C", {"time_per_unit": 1}, "C is not a product"),
        ("lines.0.capacty", 1, "capacty: is not a known field"),
        ("products.1.id", "A", r"products\[1\].id: A is used twice"),
        ("products.1.family", "A", "A is also a product's id"),
        ("products.0.components", {"C": 1}, r"products\[0\].components: C is not a product"),
        ("products.0.max_inventory", [1], "max_inventory: has 1 values"),
        ("lines.0.makes.A.lot_multiple", 0, "lot_multiple: .*greater than 0"),
        ("periods", 10**9, "periods: .*less than or equal"),
        ("lines.0.changeovers", [], "no rule for changing from A to B"),
        ("lines.0.changeovers", [ANY, ANY], r"from \* to \* is repeated"),
        ("lines.0.changeovers.0.time", 11, "longer than any period"),
    ],
)
def test_a_bad_field_is_named(tmp_path, path, value, complaint):
    with pytest.raises(InputError, match=complaint):
        check(tmp_path, changed(path, value))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b'{"periods": 1,\n oops}', "line 2, column 2"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"periods": 1, "periods": 2}', "appears twice"),
        (b'{"name": "\xe9"}', "save the file as UTF-8"),
    ],
)
def test_a_bad_file_says_why(tmp_path, content, complaint):
    with pytest.raises(InputError, match=complaint):
        check(tmp_path, content)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_editors_save_them_are_read(tmp_path, encoding):
    problem = changed("periods", 3.0) | {"max_total_inventory": None}
    assert check(tmp_path, json.dumps(problem).encode(encoding)) == []


def with_bridge(direct):
    problem = changed("lines.0.changeovers", [ANY, {"from": "B", "to": "A", **direct}])
    problem["products"].append({"id": "C", "demand": [0, 0, 0], "holding_cost": 1})
    return changed("lines.0.makes.C", {"time_per_unit": 1}, problem)


def test_an_empty_lot_may_not_get_round_a_forbidden_changeover(tmp_path):
    with pytest.raises(InputError, match="empty lot of C would get round"):
        check(tmp_path, with_bridge({"forbidden": True}))


def test_an_empty_lot_as_a_cheaper_bridge_draws_a_warning(tmp_path):
    (warning,) = check(tmp_path, with_bridge({"cost": 21}))
    assert "cheaper through an empty lot of C" in warning.cause


def test_a_circle_of_components_is_spelled_out(tmp_path):
    problem = with_bridge({})
    for product, component in zip(problem["products"], "BCA", strict=True):
        product["components"] = {component: 1}
    with pytest.raises(InputError, match="circle: A takes B takes C takes A"):
        check(tmp_path, problem)


def test_a_family_spelled_unlike_its_rules_draws_a_warning(tmp_path):
    rules = [ANY, {"from": "light", "to": "light"}]
    problem = changed("products.1.family", "LIGHT", changed("lines.0.changeovers", rules))
    (warning,) = check(tmp_path, problem)
    assert "the rules for light do not apply to the family LIGHT" in warning.cause


def paths(part, prefix=""):
    for key, value in part.items() if isinstance(part, dict) else enumerate(part):
        yield f"{prefix}{key}"
        if isinstance(value, dict | list):
            yield from paths(value, f"{prefix}{key}.")


scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)
values = st.recursive(
    scalars | st.sampled_from(["A", "B", "*", "dark", 0, 1, 1e-9, 1e12]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(path=st.sampled_from(list(paths(two_products()))), value=values)
def test_any_damage_gives_a_plan_or_a_message(tmp_path_factory, path, value):
    file = tmp_path_factory.getbasetemp() / "damaged.json"
    file.write_text(json.dumps(changed(path, value)))
    with contextlib.suppress(InputError, InfeasibleError, NoPlanError):
        assert solve(read_problem(file), iterations=200, workers=1).cost.total >= 0
