"""The clock behind all time limits: wall time, less the one-off time spent on compilation."""

import threading
import time


class _Clock:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holds = 0
        self._held_since = 0.0
        self._lost = 0.0
        self.compiling = False

    def now(self) -> float:
        """Seconds since an arbitrary origin."""
        with self._lock:
            return (self._held_since if self._holds else time.monotonic()) - self._lost

    @property
    def held(self) -> bool:
        """Whether the clock stands still, as compiled code is made or read from the cache."""
        return self._holds > 0

    def hold(self) -> None:
        with self._lock:
            if not self._holds:
                self._held_since = time.monotonic()
            self._holds += 1

    def release(self) -> None:
        with self._lock:
            if self._holds == 1:
                self._lost += time.monotonic() - self._held_since
                self.compiling = False
            self._holds = max(0, self._holds - 1)


CLOCK = _Clock()
now = CLOCK.now
