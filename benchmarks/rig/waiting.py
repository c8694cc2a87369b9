"""Waiting for a condition, which unlike a fixed sleep holds on a busy machine too."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def wait_for(find: Callable[[], T | None], what: str, seconds: float = 240) -> T:
    """The first true value that `find` returns."""
    deadline = time.monotonic() + seconds
    while not (found := find()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds:.0f} s for {what}")
        time.sleep(0.05)
    return found
