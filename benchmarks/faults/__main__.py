"""`python -m benchmarks.faults --brokers 3`: prints Markdown, and exits 1 on any breach.

The seed fixes the events and the order of the faults. Where exactly each one strikes is up to the
operating system.
"""

import argparse
import shutil
import sys
import tempfile
import time
from collections import Counter
from itertools import count
from pathlib import Path
from statistics import median

from benchmarks.faults.brokers import Brokers
from benchmarks.faults.cluster import FAULTS
from benchmarks.faults.rounds import PARTITIONS, PLANTS, Round, draw_faults, play_round
from lotwise.stream.broker import KAFKA_VERSION

_FAULTS_A_ROUND = 32


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.faults", description=__doc__)
    parser.add_argument("--faults", type=int, default=32)
    parser.add_argument("--brokers", type=int, choices=(1, 3), default=1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--stay-frozen", type=float, default=0, help="seconds more, for a leader")
    arguments = parser.parse_args()
    faults, numbers = draw_faults(arguments.faults, arguments.seed, arguments.brokers), count(1)
    folder, began = Path(tempfile.mkdtemp(prefix="lotwise-faults-")), time.monotonic()

    def note(text: str) -> None:
        print(f"{time.monotonic() - began:5.0f} s  {text}", file=sys.stderr, flush=True)

    def struck(fault: str) -> None:
        note(f"{next(numbers)} of {len(faults)}: {fault}")

    note(f"logs are in {folder}, which is kept after a breach")
    rounds = []
    for first in range(0, len(faults), _FAULTS_A_ROUND):
        some, seed = faults[first : first + _FAULTS_A_ROUND], arguments.seed * 100_000 + first
        with Brokers(folder / f"kafka-{seed}", arguments.brokers) as brokers:
            rounds.append(play_round(brokers, some, seed, folder, struck, arguments.stay_frozen))
        note(f"audited: {rounds[-1]}")
    print(_report(faults, rounds, time.monotonic() - began))
    if any(played.breaches for played in rounds):
        sys.exit(1)
    shutil.rmtree(folder)


def _report(faults: list[str], rounds: list[Round], seconds: float) -> str:
    times, breaches = Counter(faults), [text for played in rounds for text in played.breaches]
    summary = (
        f"{len(faults)} faults in {len(rounds)} audited rounds and {seconds / 60:.0f} minutes, on "
        f"Kafka {KAFKA_VERSION} with {PLANTS} plants on {PARTITIONS} partitions: "
        f"{sum(played.events for played in rounds):,} events acknowledged, "
        f"{sum(played.schedules for played in rounds):,} schedule versions, "
        f"**{len(breaches)} breaches**."
    )
    if resumed := [seconds for played in rounds for seconds in played.resumed_after]:
        summary += (
            f" After a leader's fault, every plant had a new schedule in {median(resumed):.0f} s "
            f"at the median and {max(resumed):.0f} s at most."
        )
    table = [
        "| Fault | Times |",
        "|---|---:|",
        *(f"| {f} | {times[f]} |" for f in FAULTS if times[f]),
    ]
    return "\n".join([*table, "", summary, *(f"- {text}" for text in breaches)])


if __name__ == "__main__":
    main()
