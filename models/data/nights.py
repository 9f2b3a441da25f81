"""The nights that a run serves."""

from dataclasses import dataclass
from datetime import date, datetime, time

import numpy as np


@dataclass(frozen=True)
class Nights:
    """From the first to the last, both included. With an issue time after midnight, their updates."""

    first: date
    last: date
    issue_time: time = time(0)

    @property
    def midnights(self) -> np.ndarray:
        return np.arange(np.datetime64(self.first), np.datetime64(self.last) + 1)

    @property
    def moment(self) -> datetime:
        """When the last is issued."""
        return datetime.combine(self.last, self.issue_time)

    @property
    def is_update(self) -> bool:
        return self.issue_time != time(0)
