import json
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import lotwise
from lotwise import evaluate, read_plan, read_problem
from lotwise.solver.scenarios import generate_problem

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/problem.json"
LOTWISE = [sys.executable, "-m", "lotwise"]


def run(*arguments, cwd=None):
    return subprocess.run([*LOTWISE, *arguments], capture_output=True, text=True, cwd=cwd)


def test_solve_prints_and_writes_a_checked_plan(tmp_path):
    plan, page = tmp_path / "new/plan.json", tmp_path / "plan.html"
    done = run("solve", EXAMPLE, "--iterations", "5000", "--output", plan, "--html", page)
    assert done.returncode == 0, done.stderr
    assert evaluate(read_problem(EXAMPLE), read_plan(plan)) == read_plan(plan).cost
    assert re.search(r"^0 +white \([\d.]+\)", done.stdout, re.MULTILINE)
    assert "mixer" in page.read_text()
    again = run("solve", EXAMPLE, "--iterations", "1", "--start", plan, "-o", tmp_path / "again")
    assert again.returncode == 0
    assert read_plan(tmp_path / "again").cost.total <= read_plan(plan).cost.total + 1e-6


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["missing.json"], "missing.json: No such file"),
        ([EXAMPLE, "--time-limit", "0"], "time_limit: must be above 0"),
        ([EXAMPLE, "--output", EXAMPLE], "counts as input"),
        ([EXAMPLE, "--sweep"], "sweep: is only for the method glsp-te"),
        ([ROOT / "examples/plant", "--sweep"], "--sweep: is for a problem file"),
    ],
)
def test_bad_input_exits_2(arguments, complaint):
    done = run("solve", *arguments)
    assert done.returncode == 2
    assert complaint in done.stderr


# Sends the signal from within the solve, so that the test need not guess when that has begun.
SIGNALLED = """
import os, sys, threading
from lotwise.cli.main import main
from lotwise.solver import solving
solve, number = solving.solve_problem, int(sys.argv.pop())
def signalled(*arguments):
    threading.Timer(0.2, os.kill, [os.getpid(), number]).start()
    return solve(*arguments)
solving.solve_problem = signalled
main()
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_solve_with_the_best_plan_so_far(tmp_path, number):
    problem, file, plan = generate_problem(8, 30), tmp_path / "big.json", tmp_path / "plan.json"
    file.write_text(problem.model_dump_json())
    arguments = ["solve", file, "--time-limit", "1e6", "-o", plan, str(number.value)]
    subprocess.run([sys.executable, "-c", SIGNALLED, *arguments], check=True, timeout=600)
    assert evaluate(problem, read_plan(plan)).total == json.loads(plan.read_text())["cost"]["total"]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_readmes_commands_without_kafka_run(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    lines = [line for block in blocks("README.md", "sh") for line in block.splitlines()]
    commands = [
        shlex.split(line, comments=True)[1:]
        for line in lines
        if re.match("lotwise (init|solve|replay)", line)
    ]
    assert len(commands) >= 3
    for command in commands:
        done = run(*command, cwd=tmp_path)
        assert done.returncode == 0, done.stderr


def test_the_python_page_runs_and_lists_every_public_name(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    for block in blocks("docs/python.md", "python"):
        exec(block, names)
    assert names["plan"].lots
    page = (ROOT / "docs/python.md").read_text()
    for name in lotwise.__all__:
        assert getattr(lotwise, name) and f"`{name}" in page
