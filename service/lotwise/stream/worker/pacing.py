"""When a plant is next solved: bursts become one solve, and failures are retried ever later."""

import math
from dataclasses import dataclass

_LONGEST_RETRY_SECONDS = 300.0


@dataclass
class Pacing:
    """All times are seconds on one monotonic clock."""

    debounce: float
    max_wait: float
    failures: int = 0
    unplanned_since: float | None = None
    """The arrival of the oldest change that no schedule covers."""
    has_cancelled: bool = False
    """A solve has been given up since the last schedule."""
    _first_change: float | None = None
    _last_change: float = 0.0
    _retry_at: float = -math.inf

    @property
    def is_waiting(self) -> bool:
        """A further change can only put the solve off."""
        return self._first_change is not None

    def changed(self, now: float) -> None:
        self._last_change = now
        if self._first_change is None:
            self._first_change = now
        if self.unplanned_since is None:
            self.unplanned_since = now
        # The change may be the very mend that a failing plant is waiting for.
        self._retry_at = min(self._retry_at, now + self.max_wait)

    def due(self, *, urgent: bool) -> float:
        if urgent or self._first_change is None:
            return self._retry_at
        quiet = min(self._last_change + self.debounce, self._first_change + self.max_wait)
        return max(quiet, self._retry_at)

    def started(self, now: float) -> None:
        self._first_change = None
        if self.unplanned_since is None:
            self.unplanned_since = now

    def failed(self, now: float) -> None:
        self._retry_at = now + min(2.0 ** min(self.failures, 10), _LONGEST_RETRY_SECONDS)
        self.failures += 1

    def idle(self) -> None:
        """There is nothing to plan, or nothing to plan with yet."""
        self.unplanned_since = self._first_change = None
        self.failures, self._retry_at, self.has_cancelled = 0, -math.inf, False

    def published(self, now: float) -> float | None:
        """The wait of the oldest change that this schedule covers."""
        since, self.unplanned_since = self.unplanned_since, self._first_change
        self.failures, self._retry_at, self.has_cancelled = 0, -math.inf, False
        return None if since is None else now - since
