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
    def __init__(self, child: subprocess.Popen[bytes]) -> None:
        self.child = child
        self._watcher = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _WATCHER, str(child.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def close(self) -> None:
        """Kill the child if it still runs."""
        self.child.kill()
        self._watcher.kill()
        self._watcher.communicate()
        self.child.wait()
