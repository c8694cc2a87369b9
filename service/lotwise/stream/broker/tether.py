"""Ties a child's life to this process's, even when this one ends by SIGKILL."""

import subprocess
import sys

# The watcher's input is a pipe from this process, and the system closes it when this process dies.
_WATCHER = """
import os, signal, sys
sys.stdin.read()
os.kill(int(sys.argv[1]), getattr(signal, "SIGKILL", signal.SIGTERM))
"""


class Tether:
    def __init__(self, pid: int) -> None:
        self._watcher = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _WATCHER, str(pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def release(self) -> None:
        self._watcher.kill()
        self._watcher.communicate()
