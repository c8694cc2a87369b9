"""Running lotwise as a user does, in processes of its own."""

import os
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress

import psutil

from lotwise.stream.broker import free_port

LOTWISE = [sys.executable, "-m", "lotwise"]
PATIENCE = 240


def environment(settings):
    inherited = {name: value for name, value in os.environ.items() if "LOTWISE_" not in name}
    return inherited | {f"LOTWISE_{name.upper()}": str(value) for name, value in settings.items()}


def settings_of(connection):
    return connection.model_dump(include={"broker", "topic_prefix", "partitions"})


def lotwise(*arguments, settings, **options):
    return subprocess.run(
        [*LOTWISE, *map(str, arguments)],
        env=environment(settings),
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        **options,
    )


@contextmanager
def running(command, log_file, env=None, **options):
    with log_file.open("wb") as log:
        process = subprocess.Popen(command, env=env, stdout=log, stderr=log, **options)
    try:
        yield process
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(60)
        process.kill()
        process.wait()


@contextmanager
def serving(settings, log_file):
    """A ready worker's port."""
    port = free_port()
    env = environment({"port": port, "solvers": 1, **settings})
    with running([*LOTWISE, "serve"], log_file, env) as worker:
        wait_for(lambda: fetch(f"http://127.0.0.1:{port}/readyz"), worker, log_file)
        yield port


def wait_for(condition, process=None, log_file=None):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        has_ended = process is not None and process.poll() is not None
        assert not has_ended and time.monotonic() < deadline, log_file and log_file.read_text()
        time.sleep(0.2)
    return found


def wait_for_text(text, process, log_file):
    wait_for(lambda: text in log_file.read_text(), process, log_file)


def fetch(url):
    """The body, or None unless the answer is a success."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(url, timeout=30) as answer:
            return answer.read().decode()
    except OSError:
        return None


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def still_alive(processes):
    alive = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                alive.append(process)
    return alive
