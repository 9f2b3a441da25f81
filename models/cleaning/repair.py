"""A history without freak hours or frozen spells and at its newest level, so that none misleads a forecast.

The stored load is left as it is. What a heat wave or a cold snap could have caused is left to the models.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from models.cleaning.spikes import find_spikes, frozen_days, with_days
from models.cleaning.steps import LASTING_DAYS, LevelStep, could_be_weather, find_steps
from models.data.calendar import Calendar
from models.data.day_table import DAY, DayTable, days_from
from models.data.history import Known
from models.data.weather import mean_of_present
from models.forecast import MEDIAN, Forecast

_WEEK = 7
_LEAST_JUMP = 1.4  # of a day from the same weekday before it
_MOST_STEPS = 12


@dataclass(frozen=True, eq=False)
class Steady:
    known: Known
    notes: tuple[str, ...] = ()
    # While a step is under a week old: the other level that the load may have, over the one assumed.
    rival_level: float = 1.0

    def covering(self, forecast: Forecast) -> Forecast:
        """With the notes, and with an 80% interval that reaches the rival level."""
        quantiles = forecast.quantiles
        if quantiles is not None and self.rival_level != 1:
            rival = quantiles * self.rival_level
            low, high = np.minimum(quantiles, rival), np.maximum(quantiles, rival)
            quantiles = np.column_stack([low[:, :MEDIAN], quantiles[:, MEDIAN], high[:, MEDIAN + 1 :]])
        return replace(forecast, quantiles=quantiles, notes=(*forecast.notes, *self.notes))


def steadied(known: Known) -> Steady:
    """Looks at this year and the last, in the hours or, without recent ones, in the peaks."""
    by_hours = len(known.hourly) and known.hourly.end_day + _WEEK * DAY >= known.peak.end_day
    table = known.hourly if by_hours else known.peak
    if (first := max(table.first_day, date(known.day.year - 1, 1, 1))) >= table.end_day:
        return Steady(known)
    loads = table.window(first, known.day + DAY)  # a copy, as it reaches beyond the table
    by_day = loads.reshape(len(loads), -1)
    if by_hours:
        loads[-1] = known.today
    spikes, notes = find_spikes(by_day), []
    faulty = spikes | frozen_days(first, by_day, known.calendar)[:, None]
    if faulty.any():
        by_day[faulty] = np.nan
        known = with_days(known, first, by_day, np.flatnonzero(faulty.any(axis=1)))
        notes = [
            f"A freak value on {known.day - int(back) * DAY} was left out of the forecast."
            for back in np.flatnonzero(spikes[::-1][: _WEEK + 1].any(axis=1))
        ]
    recent, rival_level = DayTable(first, loads[:-1]), 1.0
    for _ in range(_MOST_STEPS):
        if (step := _first_lasting_step(recent, known)) is None:
            break
        recent, peak, hourly = (step.applied_to(each) for each in (recent, known.peak, known.hourly))
        known = replace(known, peak=peak, hourly=hourly)
        if (known.day - step.day).days < _WEEK:
            rival_level = 1 / step.factor
        if (known.day - step.day).days < 4 * _WEEK:
            notes.append(f"The forecast is at the level that the load has had since {step.day}.")
    if rival_level == 1 and (rival_level := _jump_of_last_day(recent, known)) != 1:
        usual = recent.values.reshape(len(recent), -1) / rival_level
        known = with_days(known, first, usual, np.array([len(usual) - 1]))
        notes.append(
            f"Yesterday's load was {rival_level:.2g} times the usual. The range allows for that to last."
        )
    return Steady(known, tuple(notes), rival_level)


def _first_lasting_step(load: DayTable, known: Known) -> LevelStep | None:
    """One that has lasted two weeks, or that no working day has yet gone against."""
    calendar = known.calendar
    if not _has_jumps(load, calendar):
        return None
    for step in find_steps(load, calendar):
        if could_be_weather(step, known):
            continue
        later = days_from(step.last_day + DAY, load.end_day - DAY)
        has_ended = any(calendar.is_working_day(day) and np.isfinite(load.on(day)).any() for day in later)
        if not has_ended or (step.last_day - step.day).days + 1 >= LASTING_DAYS:
            return step
    return None


def _has_jumps(load: DayTable, calendar: Calendar) -> bool:
    """Whether a day, holidays aside, is far from a week before. If not, there is no step to search for."""
    levels = mean_of_present(np.abs(load.values).reshape(len(load), -1), axis=1)
    before, after = levels[:-_WEEK], levels[_WEEK:]
    is_near = (after <= _LEAST_JUMP * before) & (before <= _LEAST_JUMP * after)
    days = (load.first_day + row * DAY for row in np.flatnonzero(~is_near).tolist())
    return any(not (calendar.holiday(day) or calendar.holiday(day + _WEEK * DAY)) for day in days)


def _jump_of_last_day(load: DayTable, known: Known) -> float:
    """The factor by which the last day stands out from the weeks before, or 1. It may be a step's first."""
    weeks = np.abs(load.values[::-_WEEK][:5])
    weeks = weeks.reshape(len(weeks), -1)
    levels = mean_of_present(np.where(np.isfinite(weeks[0]), weeks, np.nan), axis=1)
    factors = levels[0] / levels[1:][(levels[1:] > 0) & (levels[0] > 0)]
    day = load.end_day - DAY
    if not len(factors) or known.calendar.holiday(day):
        return 1.0
    stands_out = factors.min() > _LEAST_JUMP or factors.max() < 1 / _LEAST_JUMP
    was_regular = factors.max() < _LEAST_JUMP * factors.min()
    jump = LevelStep(day, day, float(np.median(factors)))
    return jump.factor if stands_out and was_regular and not could_be_weather(jump, known) else 1.0
