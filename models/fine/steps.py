"""The steps in which a day can be forecast."""

from dataclasses import replace

import numpy as np

from models.data.history import Known
from models.errors import ModelError, NotEnoughHistory
from models.findings import Code
from models.forecast import Forecast

STEPS_MINUTES = (15, 5, 3, 1)
MINUTES_PER_HOUR = 60


def planned_step_minutes(known: Known) -> int:
    step = known.plan.fine_step_minutes
    if step not in STEPS_MINUTES:
        choices = ", ".join(map(str, STEPS_MINUTES))
        raise ModelError(f"A day cannot be forecast in steps of {step} minutes: choose one of {choices}.")
    return step


def require_some_hour(wanted: np.ndarray, known: Known) -> None:
    if not wanted.any():
        raise NotEnoughHistory(Code.NO_HOURS_LEFT.of(day=known.day))


def only_hours(day: Forecast, wanted: np.ndarray) -> Forecast:
    """The steps of a whole day that lie in the wanted hours, (24,)."""
    kept = np.repeat(wanted, len(day.times) // 24)
    quantiles = None if day.quantiles is None else day.quantiles[kept]
    return replace(day, times=day.times[kept], values=day.values[kept], quantiles=quantiles)
