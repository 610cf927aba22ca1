"""How much a search may do, and its progress bar."""

import math
from collections.abc import Callable
from time import monotonic

from tqdm import tqdm

#: The work in one unit of ``effort``. A unit of work is about a nanosecond on a desktop core.
_WORK = 1.0e9
#: The default effort of ``order="exact"``: as long as one would wait before being told to give up.
EFFORT_OF_A_PROOF = 20


class Spent(Exception):
    """The budget has run out."""


class Budget:
    """Counts work, so that a search gives the same order on every run, unless a clock is set."""

    def __init__(self, effort: float | None, time_limit: float | None) -> None:
        if effort is None:
            effort = 1.0 if time_limit is None else math.inf
        #: The most work that may be done.
        self.work = effort * _WORK
        self._seconds = math.inf if time_limit is None else time_limit
        self._start = monotonic()
        self._done = 0.0
        self._bar: tqdm | None = None
        #: What the progress bar says.
        self.status = ""
        #: The share of the budget at which the current phase ends.
        self.until = 1.0

    @property
    def share(self) -> float:
        """The share of the budget that is spent."""
        return max(self._done / self.work, (monotonic() - self._start) / self._seconds)

    @property
    def is_overdue(self) -> bool:
        return monotonic() - self._start > self._seconds

    def aside(self, effort: float) -> "Budget":
        """Return a budget that counts its own work, and runs on this one's clock."""
        other = Budget(effort, self._seconds)
        other._start = self._start
        return other

    def pay_for(self, other: "Budget") -> None:
        self._done += other._done

    def affords(self, work: float) -> bool:
        return self._done + work <= self.until * self.work

    def allows(self, work: float) -> bool:
        """Whether the work is affordable, and would also end in time."""
        seconds = monotonic() - self._start + work / _WORK
        return self.affords(work) and seconds <= self.until * self._seconds

    def widest_affordable(self, width: int, work: Callable[[int], float]) -> int:
        """Return ``width``, or a smaller one whose ``work`` is affordable; 0 if there is none."""
        while width and not self.affords(work(width)):
            width = width * 3 // 4
        return width

    def spend(self, work: float) -> None:
        self._done += work
        elapsed = monotonic() - self._start
        # The work is about to be done, so its time counts against the clock already.
        share = max(self._done / self.work, (elapsed + work / _WORK) / self._seconds)
        if share > self.until:
            raise Spent
        if elapsed > 2:  # a search of the default effort ends without a bar
            self._show(share)

    def _show(self, share: float) -> None:
        if self._bar is None:
            layout = "order search {percentage:3.0f}%|{bar:20}| {desc} (Ctrl-C keeps the best)"
            self._bar = tqdm(total=1, bar_format=layout, disable=None, leave=False)
        if not self._bar.disable:
            self._bar.set_description_str(self.status, refresh=False)
            self._bar.update(share - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
