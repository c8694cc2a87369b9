"""The short view of a schedule that `watch` and `demo` print."""

from lotwise.cli.schedule_report import Report
from tests.clients.samples import schedule


def test_a_long_line_is_cut_short_and_its_changes_are_marked(capsys):
    first = schedule(2, product="[red]\x1b[2J")
    runs = [first.runs[0].model_copy(update={"id": f"r{number}"}) for number in range(11)]
    changes = first.changes.model_copy(update={"added": ["r0"], "changed": ["r1"]})
    Report().schedule(first.model_copy(update={"runs": runs, "changes": changes}))
    lines = capsys.readouterr().out.splitlines()
    rows = [line.split() for line in lines if line.startswith(r"[red]\x1b[2J")]
    assert [row[-1] for row in rows] == ["new", "changed", *["15:00"] * 6]
    assert "and 3 more" in lines
