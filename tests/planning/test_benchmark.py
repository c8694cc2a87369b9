from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from types import SimpleNamespace

from benchmarks.floors.small_plants import small_plant
from benchmarks.floors.yardstick import Yardstick
from benchmarks.rolling.policies import Effort, auto, recorded
from benchmarks.rolling.streams import generated
from benchmarks.rolling.tables import figures, judged, price_targets, rival_targets
from benchmarks.rolling.trials import Trial
from lotwise.planning.generated import START
from lotwise.planning.referee import breaches
from lotwise.planning.replay import Replay
from tests.planning.drawn import actuals_of, drawn


def test_every_policy_is_run_and_tabled():
    stream = generated(products=4, lines=2, error=0.5, seed=1, days=3)
    with ThreadPoolExecutor(1) as pool:
        trial = Trial(pool, [stream] * 2, Effort(time_limit=0.1, iterations=200))
    accounts = [each for pair in trial.accounts().values() for each in pair]
    assert len(accounts) == 12 and all(each.cost.total > 0 for each in accounts)
    assert len({(each.start, each.end) for each in accounts}) == 1
    tables = figures, rival_targets, price_targets
    assert [len(list(table([trial]))) for table in tables] == [8, 4, 4]
    assert trial.paper_fallbacks()[1] == 4


def test_recorded_schedules_are_costed_as_when_they_were_made():
    stream = generated(products=4, lines=1, error=0.5, seed=1, days=3)
    made = [each.schedule_message for each in Replay(iterations=200).run(stream.lines())]
    release, effort = SimpleNamespace(schedules=lambda *_: made), Effort(iterations=200)
    assert recorded(stream, effort, 0, release) == auto(stream, effort, 0)


def test_a_target_is_judged_on_the_mean_and_counted_by_draw():
    assert judged([70, 90], [100, 100], 0.85) == "-20.0% ± 10.0 (1/2)"
    assert judged([90], [100], 0.85) == "-10.0%, missed"


def test_the_yardsticks_optimum_keeps_every_rule():
    actuals, end = actuals_of(small_plant(1)), START + timedelta(3)
    verdict = Yardstick(actuals, START.timestamp(), end.timestamp()).solve(seconds=60)
    runs = [run | {"frozen": False} for run in verdict.schedule["runs"]]
    schedule = drawn(actuals, START, end, runs=runs, overtime=verdict.schedule["overtime"])
    assert verdict.is_optimal and breaches(actuals, schedule, {}, {}) == []
