import statistics

import pytest
from typer.testing import CliRunner

from lotwise.cli.main import app
from lotwise.model.checks import check_problem
from lotwise.model.errors import InputError
from lotwise.model.files import read_problem
from lotwise.solver.instance import build_instance
from lotwise.solver.scenarios import SCENARIOS, generate_problem


def arrays(scenario):
    instance = build_instance(generate_problem(scenario, products=4, periods=120))
    return instance.net_demand, instance.lines[0]


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize(("products", "periods"), [(1, 1), (2, 3), (4, 12), (120, 2)])
def test_every_size_is_valid(scenario, products, periods):
    problem = generate_problem(scenario, products, periods)
    assert check_problem(problem) == []
    assert (len(problem.products), problem.periods) == (products, periods)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_columns_of_table_1(scenario):
    demand, line = arrays(scenario)
    assert (demand > 0).all() == (scenario in (1, 5, 6, 7, 8))
    assert (line.time_per_unit @ demand > line.capacity).any() == (scenario >= 5)
    assert ((demand > 0) & (demand < line.min_lot[:, None])).any() == (scenario >= 7)
    if scenario == 3:
        assert statistics.mode((demand > 0).sum(axis=0)) == 1
    if scenario == 4:
        assert set((demand > 0).sum(axis=0)) == {0, 4}


def test_fluctuation_rises_from_low_to_very_high():
    demands = [arrays(scenario)[0] for scenario in (1, 6, 5, 8)]
    spread = [(demand.std(axis=1) / demand.mean(axis=1)).mean() for demand in demands]
    assert spread == sorted(spread)


def test_only_the_next_product_of_the_cycle_is_cheap():
    cost = build_instance(generate_problem(1, products=7)).lines[0].change_cost
    for source in range(7):
        following, *others = (cost[source, (source + steps) % 7] for steps in range(1, 7))
        assert 3 * following < min(others)


def test_the_command_writes_the_seed_s_problem(tmp_path):
    path = tmp_path / "problem.json"
    options = ["generate", "--scenario", "8", "--micro-periods", "9", "--seed", "5"]
    assert CliRunner().invoke(app, [*options, "--output", str(path)]).exit_code == 0
    assert CliRunner().invoke(app, options).stdout == path.read_text()
    assert read_problem(path) == generate_problem(8, micro_periods=9, seed=5)
    assert read_problem(path) != generate_problem(8, micro_periods=9, seed=6)


def test_bad_sizes_are_named():
    with pytest.raises(InputError, match="scenario: must be from 1 to 8, not 9\nperiods: "):
        generate_problem(9, periods=0)
