from concurrent.futures import ThreadPoolExecutor

from benchmarks.rolling.__main__ import Trial, figures, targets
from benchmarks.rolling.policies import Effort
from benchmarks.rolling.streams import generated


def test_every_policy_is_run_and_tabled():
    stream = generated(products=4, lines=2, error=0.5, seed=1, days=3).fenced()
    with ThreadPoolExecutor(1) as pool:
        trial = Trial(pool, stream, Effort(time_limit=0.1, iterations=200), seeds=1)
    accounts = [each for (each,) in trial.accounts().values()]
    assert all(each.cost.total > 0 for each in accounts)
    assert len({(each.start, each.end) for each in accounts}) == 1
    assert (len(list(figures([trial]))), len(list(targets([trial])))) == (7, 4)
