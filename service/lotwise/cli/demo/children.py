"""The demo's own processes: the worker, and the one that compiles the solver."""

import http.client
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from lotwise.model.errors import LotwiseError
from lotwise.stream.broker.tether import Tether
from lotwise.stream.connection import LOOPBACK

_STOP_SECONDS = 30
_READY_SECONDS = 600


@dataclass(frozen=True)
class Child:
    name: str
    process: subprocess.Popen[bytes]
    log_file: Path

    def failure(self, what: str) -> LotwiseError:
        lines = self.log_file.read_text(errors="replace").splitlines()
        return LotwiseError("\n".join([f"The {self.name} {what}. Its last lines:", *lines[-15:]]))

    def check_running(self) -> None:
        if self.process.poll() is not None:
            raise self.failure("stopped")

    def finish(self) -> None:
        if self.process.wait() != 0:
            raise self.failure("failed")

    def await_ready(self, port: int) -> None:
        deadline = time.monotonic() + _READY_SECONDS
        while not _is_ready(port):
            self.check_running()
            if time.monotonic() > deadline:
                raise self.failure(f"was not ready in {_READY_SECONDS} s")
            time.sleep(0.2)


@contextmanager
def python_child(name: str, folder: Path, *arguments: str) -> Iterator[Child]:
    log_file = folder / f"{name}.log"
    # Settings meant for a real service, such as its password, do not apply to the demo's.
    environment = {key: value for key, value in os.environ.items() if key[:8].upper() != "LOTWISE_"}
    with log_file.open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, *arguments],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,  # On Ctrl-C, the demo stops its children in order.
        )
    with closing(Tether(process)):
        try:
            yield Child(name, process, log_file)
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_STOP_SECONDS)


def _is_ready(port: int) -> bool:
    # Not urllib, which would send even this request to a proxy named in the environment.
    with closing(http.client.HTTPConnection(LOOPBACK, port, timeout=5)) as server:
        try:
            server.request("GET", "/readyz")
            return server.getresponse().status == 200
        except (OSError, http.client.HTTPException):
            return False
