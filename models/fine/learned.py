"""The paper's method as a day-ahead model: load from calendar and weather alone, refitted each month."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from models.data.day_table import DAY, MINUTES_PER_DAY, interval_starts
from models.data.history import Known
from models.data.metering import metered_hours
from models.errors import NotEnoughHistory
from models.findings import Code
from models.fine.features import features
from models.fine.learners import Fit, Learner
from models.fine.split import change_step
from models.fine.steps import MINUTES_PER_HOUR, only_hours, planned_step_minutes, require_some_hour
from models.fine.weather import hourly_readings
from models.forecast import QUANTILE_LEVELS, Forecast

_WINDOW_DAYS = 365
_MIN_DAYS = 14
# The newest eighth of the load is held out of a first fit, whose errors on it give the intervals.
_HELD_OUT_SHARE = 1 / 8


@dataclass(frozen=True, eq=False)
class _Trained:
    inputs: tuple
    fit: Fit
    error_quantiles: np.ndarray
    floor: float


class Learned:
    def __init__(self, learner: Learner) -> None:
        self._learner = learner
        self._trained: _Trained | None = None

    def forecast(self, known: Known) -> Forecast:
        step = planned_step_minutes(known)
        metered = metered_hours(known)[known.day.weekday()]
        require_some_hour(metered, known)
        end = _training_end(known)
        inputs = _training_inputs(known, end, step)
        if self._trained is None or self._trained.inputs != inputs:
            self._trained = self._train(known, end, step, inputs)
        trained, weather = self._trained, known.target_weather[0]
        readings = hourly_readings(weather.daily[None], weather.hourly[None])
        values = trained.fit.predict(
            features(known.day, np.arange(0, MINUTES_PER_DAY, step), readings, known.calendar)
        )
        day = Forecast(
            interval_starts(known.day, 1, step),
            values,
            np.maximum(values[:, None] + trained.error_quantiles, trained.floor),
            details={"trained_through": (end - DAY).isoformat()},
            findings=(Code.WITHOUT_TEMPERATURE.of(),) if np.isnan(readings[:, 0]).all() else (),
        )
        return only_hours(day, metered)

    def _train(self, known: Known, end: date, step: int, inputs: tuple) -> _Trained:
        first = end - _WINDOW_DAYS * DAY
        load = load_in_steps(known, first, end, step)
        readings = hourly_readings(
            known.daily_weather.window(first, end), known.hourly_weather.window(first, end)
        )

        def examples(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            sample = self._learner.sample(rows)
            return features(first, sample * step, readings, known.calendar), load[sample]

        rows = np.flatnonzero(np.isfinite(load))
        older, newest = np.split(rows, [round(len(rows) * (1 - _HELD_OUT_SHARE))])
        held_out_features, held_out_load = examples(newest)
        errors = held_out_load - Fit(self._learner, *examples(older)).predict(held_out_features)
        # One month's bias says little about the next month's sign, so errors count both ways.
        error_quantiles = np.quantile(np.concatenate([errors, -errors]), QUANTILE_LEVELS)
        floor = -np.inf if (load < 0).any() else 0.0
        return _Trained(inputs, Fit(self._learner, *examples(rows)), error_quantiles, floor)


def load_in_steps(known: Known, first: date, end: date, step_minutes: int) -> np.ndarray:
    """The load from `first` up to `end` in one row: real readings where there are some, else split hours."""
    metered = change_step(known.fine.window(first, end).ravel(), known.fine.step_minutes, step_minutes)
    split = change_step(known.hourly.window(first, end).ravel(), MINUTES_PER_HOUR, step_minutes)
    return np.where(np.isfinite(metered), metered, split)


def _training_end(known: Known) -> date:
    """The first of the month; in a series' first weeks, when that leaves too little, the day itself."""
    for end in (known.day.replace(day=1), known.day):
        tables = (table.window(end - _WINDOW_DAYS * DAY, end) for table in (known.hourly, known.fine))
        if any(np.isfinite(load).sum() >= _MIN_DAYS * load.shape[1] for load in tables):
            return end
    raise NotEnoughHistory(Code.TOO_FEW_TO_TRAIN.of(needed=_MIN_DAYS, day=known.day))


def _training_inputs(known: Known, end: date, step: int) -> tuple:
    """All that a fit depends on, in a form that compares equal even where there are gaps."""
    tables = (known.fine, known.hourly, known.daily_weather, known.hourly_weather)
    windows = (table.window(end - _WINDOW_DAYS * DAY, end).tobytes() for table in tables)
    return (end, step, known.calendar, *windows)
