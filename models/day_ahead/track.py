"""The learners of one view of the load: its hours with their peak, or its peaks alone."""

from collections.abc import Callable
from datetime import date

import numpy as np

from models.day_ahead.circumstances import Circumstances
from models.day_ahead.learner import Horizon, Learner
from models.day_ahead.loads import LoadScale
from models.history import Known

MIN_DAYS = 21
MAX_MISSING_DAYS = 7
_KEPT_LEARNERS = 6  # each holds up to 40 MB; the one unused for longest goes first


class Track:
    def __init__(self, read: Callable[[Known, date], np.ndarray], outputs: int, circumstances: Circumstances):
        self._read, self._circumstances = read, circumstances
        self._window = circumstances.window
        self.loads = np.full((self._window.size, outputs), np.nan)
        self.scaled = self.loads.copy()
        self.scale = LoadScale(0.0, 1.0, 1.0)
        self._scaled_on = -1  # the scale was fitted on the rows before this one
        self._learners: dict[Horizon | None, Learner] = {}
        self.day_count = 0
        self.missing_days = self._window.size  # between the newest load and tonight

    @property
    def is_usable(self) -> bool:
        return self.day_count >= MIN_DAYS and self.missing_days <= MAX_MISSING_DAYS

    def update(self, known: Known, start: int) -> None:
        """Take in the days from row `start` on."""
        today = self._window.row(known.day)
        self.loads[start:] = np.nan
        self.loads[start:today] = self._read(known, self._window.day(start))
        present = np.flatnonzero(np.isfinite(self.loads[:, -1]))
        self.day_count = len(present)
        self.missing_days = today - 1 - int(present[-1]) if len(present) else today
        scaled_on = self._scaling_row(known.day, present[self.loads[present, -1] != 0])
        if scaled_on != self._scaled_on or start < scaled_on:
            self._scaled_on = scaled_on
            scale = LoadScale.of(self.loads[:scaled_on]) if len(present) else self.scale
            if scale != self.scale:
                self.scale, self._learners, start = scale, {}, 0
        self.scaled[start:] = self.scale.from_load(self.loads[start:])
        for learner in self._learners.values():
            learner.forget_from(start)

    def learner(self, horizon: Horizon | None) -> Learner:
        """The learner of changes for a horizon, or the learner of levels."""
        learner = self._learners.pop(horizon, None) or Learner(horizon, self.scaled, self._circumstances)
        self._learners[horizon] = learner
        if len(self._learners) > _KEPT_LEARNERS:
            del self._learners[next(iter(self._learners))]
        return learner

    def discard(self, horizon: Horizon | None) -> None:
        """Drop a learner that failed halfway through its work."""
        self._learners.pop(horizon, None)

    def _scaling_row(self, night: date, days_with_load: np.ndarray) -> int:
        """A new scale means learning all over again, so the longer the history, the rarer it is."""
        # Mid-month, because the last days before a night are often revised in the nights that follow.
        last_december = self._window.row(date(night.year - 1, 12, 15))
        for row, needed in ((last_december, 365), (self._window.row(night.replace(day=1)), MIN_DAYS)):
            if np.searchsorted(days_with_load, row) >= needed:
                return row
        return self._window.row(night)
