"""`lotwise serve` as a process of its own."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlsplit

import psutil
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.rig.waiting import wait_for
from lotwise.stream.connection import Connection


class WorkerProcess:
    """Its settings are passed as LOTWISE_* variables."""

    command: Sequence[str] = ("-m", "lotwise", "serve")

    def __init__(self, connection: Connection, log: Path, **settings: object) -> None:
        self.log = log
        self._token = settings.get("token")
        settings = {
            **connection.model_dump(include={"broker", "topic_prefix", "partitions"}),
            "port": 0,
            **settings,
        }
        variables = {f"LOTWISE_{name.upper()}": str(value) for name, value in settings.items()}
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, *self.command],
                env=os.environ | variables,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def drain(self) -> int:
        self.process.terminate()
        return self.process.wait(90)

    def freeze(self) -> None:
        self.process.send_signal(signal.SIGSTOP)

    def wake(self) -> None:
        self.process.send_signal(signal.SIGCONT)

    def children(self) -> list[psutil.Process]:
        with suppress(psutil.NoSuchProcess):
            return list(psutil.Process(self.process.pid).children(recursive=True))
        return []

    def solvers(self) -> list[psutil.Process]:
        """Without the helpers that loky keeps."""
        found = []
        for child in self.children():
            with suppress(psutil.NoSuchProcess):
                found += [child] if "--process-name" in child.cmdline() else []
        return found

    def megabytes(self) -> float:
        """Resident, without its solvers."""
        return float(psutil.Process(self.process.pid).memory_info().rss / 1e6)

    def partitions(self) -> set[int]:
        """Those that it last began to consume."""
        assignments = self.logged("consuming")
        return set(assignments[-1]["partitions"]) if assignments else set()

    def logged(self, event: str) -> list[dict[str, Any]]:
        whole_lines = self.log.read_text(errors="replace").split("\n")[:-1]
        entries = (json.loads(line) for line in whole_lines if f'"event": "{event}"' in line)
        return list(entries)

    def request(
        self, path: str, body: object = None, headers: Mapping[str, str] | None = None
    ) -> tuple[int, str]:
        """A GET, or with a body a POST. The status is 0 while nothing answers."""
        if not (serving := self.logged("serving")):
            return 0, ""
        if headers is None:
            headers = {"Authorization": f"Bearer {self._token}"} if self._token else {}
        client = HTTPConnection(urlsplit(serving[-1]["board"]).netloc, timeout=120)
        try:
            if body is None:
                client.request("GET", path, headers=headers)
            else:
                kind = {"Content-Type": "application/json"}
                client.request("POST", path, json.dumps(body), {**kind, **headers})
            response = client.getresponse()
            return response.status, response.read().decode()
        except (OSError, HTTPException):
            return 0, ""
        finally:
            client.close()

    def is_ready(self) -> bool:
        if not self.is_alive:
            raise RuntimeError(f"the worker has ended:\n{self.log.read_text()[-4000:]}")
        return self.request("/readyz")[0] == 200

    def ready(self) -> Self:
        wait_for(self.is_ready, "the worker to be ready", 600)  # The first one compiles the search.
        return self

    def metric(self, name: str, **labels: str) -> float:
        """The sum of the samples that have these labels."""
        lines = [line for line in self.request("/metrics")[1].split("\n") if line.startswith(name)]
        return sum(
            sample.value
            for family in text_string_to_metric_families("\n".join(lines))
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        )


def has_ended(process: psutil.Process) -> bool:
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
