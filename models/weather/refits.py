"""Refits on fixed calendar dates, so that a night gets the same answer whatever span of days was read."""

from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

REFIT_STEP_DAYS = 28
# An observation may be revised for this long, and so nothing is learnt from it until then.
SETTLING_DAYS = 14


class Refits:
    """The refits that serve `count` days from `first_day`. A day is learnt from `delay_days` after it.

    >>> refits = Refits(date(2023, 1, 8), 60, delay_days=14)
    >>> days_learnt = refits.running_sum(refits.batches(np.ones(60)).sum(axis=1))
    >>> np.unique(days_learnt[refits.of_day], return_index=True)
    (array([ 0., 15., 43.]), array([ 0, 28, 56]))
    """

    def __init__(self, first_day: date, count: int, delay_days: int) -> None:
        into_step = first_day.toordinal() % REFIT_STEP_DAYS
        self.of_day = (into_step + np.arange(count)) // REFIT_STEP_DAYS
        self._count = int(self.of_day[-1]) + 1
        self._padding = into_step + delay_days + REFIT_STEP_DAYS - 1

    def batches(self, values: np.ndarray) -> np.ndarray:
        """From (day, ...) to (refit, day, ...): the days that are new to each refit, padded with zeros."""
        padded = np.zeros((self._count * REFIT_STEP_DAYS, *values.shape[1:]))
        used = padded[self._padding :]
        used[:] = values[: len(used)]
        return padded.reshape(self._count, REFIT_STEP_DAYS, *values.shape[1:])

    def running_sum(self, by_batch: np.ndarray, memory: int | None = None) -> np.ndarray:
        """(refit, ...): the sum over each refit's last `memory` batches, or over all of them."""
        if memory is None:
            return by_batch.cumsum(axis=0)
        padded = np.concatenate([np.zeros((memory - 1, *by_batch.shape[1:])), by_batch])
        return np.moveaxis(sliding_window_view(padded, memory, axis=0), -1, 1).sum(axis=1)
