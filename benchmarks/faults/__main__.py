"""`python -m benchmarks.faults --faults 200`: prints Markdown, and exits 1 on any breach.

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

from benchmarks.faults.cluster import FAULTS
from benchmarks.faults.rounds import PARTITIONS, PLANTS, Round, draw_faults, play_round
from lotwise.stream.broker import KAFKA_VERSION, PrivateBroker

_FAULTS_A_ROUND = 3 * len(FAULTS)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.faults", description=__doc__)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    faults, numbers = draw_faults(arguments.faults, arguments.seed), count(1)
    folder, began = Path(tempfile.mkdtemp(prefix="lotwise-faults-")), time.monotonic()

    def note(text: str) -> None:
        print(f"{time.monotonic() - began:5.0f} s  {text}", file=sys.stderr, flush=True)

    def struck(fault: str) -> None:
        note(f"{next(numbers)} of {len(faults)}: {fault}")

    note(f"logs are in {folder}, which is kept after a breach")
    rounds = []
    for first in range(0, len(faults), _FAULTS_A_ROUND):
        some, seed = faults[first : first + _FAULTS_A_ROUND], arguments.seed * 100_000 + first
        with PrivateBroker(folder / f"kafka-{seed}") as broker:
            rounds.append(play_round(broker, some, seed, folder, struck))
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
    table = ["| Fault | Times |", "|---|---:|", *(f"| {f} | {times[f]} |" for f in FAULTS)]
    return "\n".join([*table, "", summary, *(f"- {text}" for text in breaches)])


if __name__ == "__main__":
    main()
