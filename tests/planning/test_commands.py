import json

import pytest
from typer.testing import CliRunner

from lotwise.cli.main import app
from lotwise.model.errors import InputError
from lotwise.planning.contracts.messages import input_event, read_reject, read_schedule
from tests.planning.plants import at, event, line, master, on, product


def lotwise(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def replay(source, folder, *arguments):
    text = lotwise("replay", source, "--output", folder, "--iterations", 2_000, *arguments)
    lines = (folder / "schedules.jsonl").read_bytes().splitlines()
    return text, [read_schedule(line) for line in lines]


@pytest.fixture
def events(tmp_path):
    lines = [
        event("plant", "p", **master(actuals="assumed")),
        event("order", "o", product="B", quantity=300, due=on(2)),
        b"",
        b"{not json",
        event("clock", "1", now=at(1)),
        event("clock", "2", now=at(4)),
        event("order", "last", product="A", quantity=100, due=on(6)),
    ]
    path = tmp_path / "events.jsonl"
    path.write_bytes(b"\xef\xbb\xbf" + b"\r\n".join(lines))
    return path


def test_replay_plans_after_each_clock_and_at_the_end(events, tmp_path):
    text, schedules = replay(events, tmp_path / "out", "--html", tmp_path / "board.html")
    assert [(each.version, each.input_offset) for each in schedules] == [(1, 4), (2, 5), (3, 6)]
    reject = read_reject((tmp_path / "out" / "rejects.jsonl").read_bytes())
    assert (reject.input_offset, reject.original) == (3, "{not json")
    account = json.loads((tmp_path / "out" / "incurred.jsonl").read_text())
    assert (account["cost"]["changeover"], account["on_time_share"]) == (50, 1)
    assert account["changeover_hours"] == 1 and "100.0%" in text
    assert schedules[-1].runs[0].id in (tmp_path / "board.html").read_text()


def test_replay_keeps_plants_apart_and_times_a_wall_clock_plant_by_its_events(events, tmp_path):
    other = input_event("q", "plant", master(id="q", clock="wall"), at(9, 7))
    events.write_bytes(events.read_bytes() + b"\n" + other)
    last = replay(events, tmp_path / "out")[1][-1]
    assert (last.plant, last.version, last.as_of, last.runs) == ("q", 1, at(9, 7), [])


def test_replay_reads_a_workbook(tmp_path):
    lotwise("init", tmp_path / "plant.xlsx")
    _, (schedule,) = replay(tmp_path / "plant.xlsx", tmp_path / "out")
    assert schedule.runs


@pytest.mark.parametrize(("content", "cause"), [(None, "No such file"), (b"", "no plant")])
def test_replay_names_a_file_that_it_cannot_use(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "in.jsonl").write_bytes(content)
    with pytest.raises(InputError, match=f"in.jsonl: {cause}"):
        replay(tmp_path / "in.jsonl", tmp_path / "out")


@pytest.mark.parametrize(("quantity", "verdict"), [(500, "Yes"), (50_000, "No")])
def test_what_if_answers_whether_an_order_can_be_taken(events, quantity, verdict):
    text = lotwise("what-if", events, "--order", "B", quantity, on(5), "--iterations", 2_000)
    assert f"{verdict}: order what-if" in text


def test_what_if_takes_a_file_of_events(events, tmp_path):
    (tmp_path / "down.jsonl").write_bytes(event("downtime", "d", line="L1", start=at(4)))
    text = lotwise("what-if", events, tmp_path / "down.jsonl", "--iterations", 2_000, "--json")
    late = json.loads(text.splitlines()[-1])["newly_late"]
    assert [(each["order"], each["reason"]) for each in late] == [("last", "downtime")]


def test_what_if_says_which_orders_a_removed_product_strands(events, tmp_path):
    only_a = master(products=[product("A")], lines=[line(makes="A")])
    (tmp_path / "plant.jsonl").write_bytes(event("plant", "p", **only_a))
    text = lotwise("what-if", events, tmp_path / "plant.jsonl", "--iterations", 2_000)
    assert "is waiting: the plant has no product B" in text
