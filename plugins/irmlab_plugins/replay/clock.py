"""A trace's own clock. It never runs backwards: a time earlier than one before it counts as that one."""

import logging
import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from irmlab import InputError, IrmlabWarning, Requests
from irmlab_plugins.numerics.arrays import Ints
from irmlab_plugins.readers.traces.requests import runs
from irmlab_plugins.replay.counting import require_repeatable
from irmlab_plugins.replay.spool import Spool

SECOND = 10**6
"""Times are whole microseconds, so that an age equal to the time to live is not left to rounding."""
_A_LITTLE = 60 * SECOND
_ENOUGH_FOR_A_RATE = 50
_DISORDER = 0.02
"""The share of the span by which the mean request is late, in a log that is not in the order of its times."""


class Clock:
    def __init__(self) -> None:
        self.times = Spool(np.int64)
        self.resolution = SECOND
        """A second, a millisecond or a microsecond: the largest of which all the times are multiples."""
        self.first = self.last = 0
        self._rows = self._late = 0
        self._lateness = 0.0
        self._longest_gap = 0, 0
        """And the request that ends it."""
        self._latest_row, self._most_late = 0, 0

    def watching(self, chunks: Iterable[Requests]) -> Iterator[Requests]:
        """The same chunks, whose times are kept as they go by."""
        for chunk in filter(len, chunks):
            assert chunk.times is not None
            times = self._in_order(np.rint(chunk.times * SECOND).astype(np.int64))
            if chunk.repeats is None:
                self.times.write(times)
            else:
                require_repeatable(len(self.times) + chunk.repeats.sum(dtype=float))
                for rows, _ in runs(chunk.repeats):
                    self.times.write(times[rows])
            yield chunk
        self._require_order()

    def _in_order(self, written: Ints) -> Ints:
        if not self._rows:
            self.first = self.last = int(written[0])
        times = np.maximum(np.maximum.accumulate(written), self.last)
        lags = times - written
        if (most := int(lags.max())) > self._most_late:
            self._most_late, self._latest_row = most, self._rows + int(lags.argmax()) + 1
        steps = np.diff(times, prepend=self.last)
        self._longest_gap = max(self._longest_gap, (int(steps.max()), self._rows + int(steps.argmax()) + 1))
        self._late += int(np.count_nonzero(lags))
        self._lateness += float(lags.sum(dtype=np.float64))
        while self.resolution > 1 and (times % self.resolution).any():
            self.resolution //= 1000
        self.last, self._rows = int(times[-1]), self._rows + len(times)
        return times

    def _require_order(self) -> None:
        span = self.last - self.first
        worst = (
            f"request {self._latest_row:,} is {self._most_late / SECOND:,.6g} s earlier than one before it"
        )
        if self._late and not span:
            raise InputError(f"its times run backwards: {worst}. Reverse it, as with tac")
        if self._rows > 1 and not span:
            raise InputError("all its requests have the same time; give another column with --time")
        is_jitter = self._most_late <= _A_LITTLE and 3 * self._late <= self._rows
        if not is_jitter and self._lateness > _DISORDER * span * self._rows:
            raise InputError(
                f"its times run backwards, or it is not in their order: {self._late:,} of {self._rows:,} "
                f"requests are late, and {worst}. Give rotated files oldest first, and sort or merge "
                "others by time"
            )
        gap, row = self._longest_gap
        if self._rows >= _ENOUGH_FOR_A_RATE and 2 * gap > span:
            message = (
                f"{gap / span:.0%} of its span is one gap, before request {row:,}: is a time there wrong?"
            )
            warnings.warn(
                f"{message} The rate, and a warm-up by time, depend on it", IrmlabWarning, stacklevel=1
            )
        if self._late:
            told = f"requests out of order (each takes the latest time before it): {self._late:,}; {worst}"
            if self._most_late > _A_LITTLE:
                warnings.warn(told, IrmlabWarning, stacklevel=1)
            else:
                logging.getLogger("irmlab").info("%s", told)
