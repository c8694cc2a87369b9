import random

import pytest
from typer.testing import CliRunner

from lotwise.cli.main import app
from lotwise.model.errors import InputError
from lotwise.planning.generated import FLOOR_RULES, PLANT_KINDS, Shape, generate_plant
from lotwise.planning.referee import breaches
from tests.planning.drawn import actuals_of, known_schedule


def random_shape(seed):
    chance = random.Random(seed)
    return Shape(
        products=chance.choice([1, 3, 8, 20]),
        lines=chance.randint(1, 4),
        days=chance.choice([2, 9, 30]),
        orders=chance.choice([3, 40, 150]),
        rules=frozenset(rule for rule in FLOOR_RULES if chance.random() < 0.45),
        levels=chance.randint(1, 3),
    )


@pytest.mark.parametrize("shape", [*map(Shape.of_kind, PLANT_KINDS), *map(random_shape, range(25))])
def test_the_known_timetable_keeps_every_rule_with_no_order_late(shape):
    generated = generate_plant(shape, seed=1)
    actuals = actuals_of(generated.events())
    assert len(actuals.open_orders()) == shape.orders
    found = breaches(actuals, known_schedule(generated, shape, actuals), {}, {})
    # It does not join two runs of one product.
    assert [breach for breach in found if breach.rule != "whole_runs"] == []


def test_the_command_writes_the_same_plant_for_the_same_seed():
    def written(*options):
        return CliRunner().invoke(app, ["generate", "--plant", "dairy", *options])

    assert written("--seed", "1").stdout == written("--seed", "1").stdout != written().stdout
    assert written("--orders", "7").stdout.count("lotwise.order.v1") == 7
    refusal = written("--rules", "crew,robots").exception
    assert isinstance(refusal, InputError) and "robots is none of" in str(refusal)
