"""The schedules that another release publishes for a stream, kept so that it runs only once."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.rolling.streams import Stream
from lotwise.planning.contracts.records import content_hash


@dataclass(frozen=True)
class Release:
    source: Path
    """A checkout of it."""
    recordings: Path

    def schedules(self, stream: Stream, time_limit: float | None, seed: int) -> list[bytes]:
        events, limit = b"\n".join(stream.lines()), time_limit or stream.time_limit
        kept = self.recordings / f"{content_hash(events)[:12]}-{limit:g}s-seed{seed}.jsonl"
        if not kept.exists():
            self.recordings.mkdir(parents=True, exist_ok=True)
            kept.write_bytes(self._replay(events, limit, seed))
        return kept.read_bytes().splitlines()

    def _replay(self, events: bytes, time_limit: float, seed: int) -> bytes:
        path = [str(self.source.resolve() / "service"), os.environ.get("PYTHONPATH", "")]
        with TemporaryDirectory() as folder:
            (Path(folder) / "events.jsonl").write_bytes(events)
            options = "--output", "out", "--time-limit", str(time_limit), "--seed", str(seed)
            subprocess.run(
                [sys.executable, "-m", "lotwise", "replay", "events.jsonl", *options],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(path)},
                stdout=subprocess.DEVNULL,
                check=True,
            )
            return (Path(folder) / "out" / "schedules.jsonl").read_bytes()
