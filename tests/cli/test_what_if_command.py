import pytest
from typer.testing import CliRunner

from lotwise.cli.main import app
from lotwise.model.errors import InputError
from tests.planning.plants import at, event, line, master, on, product, shifts


def what_if(*arguments):
    arguments = ["what-if", *map(str, arguments), "--time-limit", "0.05"]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).output


@pytest.fixture
def plant(tmp_path):
    """It makes 800 a day, and SO-1002 is 100 short on Tuesday."""
    bought = product("B", external={"unit_cost": 4, "lead_time_days": 5})
    works = master(products=[product("A"), bought], lines=[line(shifts=shifts("06:00", "14:00"))])
    events = [
        event("plant", "p", **works),
        event("order", "SO-1002", product="A", quantity=1_700, due=on(2)),
        event("count", "opening", product="A", quantity=0, at=at(1)),
        event("clock", "1", now=at(1)),
    ]
    (tmp_path / "plant.jsonl").write_bytes(b"\n".join(events))
    return tmp_path / "plant.jsonl"


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--order", "B", 50, "2027-03-05"], "Yes: order what-if is on time, with"),
        (
            ["--change-order", "SO-1002", 1_800, "same"],
            "1,600 can be had on time, and all of it by",
        ),
        (["--change-order", "SO-1002", "same", "2027-03-03 12:00"], "Yes: order SO-1002"),
        (["--cancel-order", "SO-1002"], "1 no longer late"),
        (["--breakdown", "L1", "now", "open"], "order SO-1002 lacks 1,700 of A"),
        (["--shift", "L1", "2027-03-02 14:00", "2027-03-02 16:00"], "1 no longer late"),
        (["--purchase", "B", 928, "2027-03-07"], "external +3,712.00"),
        (["--count", "A", 100], "1 no longer late"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_each_kind_of_change_is_one_option(plant, options, said):
    assert said in what_if(plant, *options)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--breakdown", "L9", "now", "open"], "--breakdown, line: the plant has no line L9"),
        (["--shift", "L1", "Tuesday", "open"], "--shift: write a time as"),
        (["--cancel-order", "SO-100"], "SO-100 names no single order; choose one of SO-1002"),
    ],
    ids=range(3),
)
def test_a_mistake_names_its_option(plant, options, said):
    with pytest.raises(InputError, match=said):
        what_if(plant, *options)


def test_a_workbook_gets_the_same_answer_twice(tmp_path):
    path = tmp_path / "plant.xlsx"
    CliRunner().invoke(app, ["init", str(path)], catch_exceptions=False)
    question = path, "--change-order", "SO-1002", 99_000, "same", "--now", "2027-03-01 06:00"
    assert "No: order SO-1002" in what_if(*question) == what_if(*question)
