"""Years of a meter's load, cleaned for the year and the sales, which look back further than a fault is news.

A shutdown or a busy season belongs to the shape of the year. So a frozen spell or a step counts as a fault
only if most other years do not have one within five weeks of its date.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd

from models.cleaning.spikes import find_spikes, frozen_days, with_days
from models.cleaning.steps import LASTING_DAYS, LevelStep, could_be_weather, find_steps
from models.data.day_table import DAY, days_from
from models.data.history import Known
from models.data.weather import mean_of_present

_LEAST_UNIT_FACTOR = 100
_MOST_CHANGES_OF_UNIT = 12
_YEAR_DAYS = 364  # whole weeks
_DRIFT_DAYS = 35  # of a lunar holiday or a school term, from year to year
_LEVEL_DAYS = 21
_LONGEST_WEATHER_DAYS = 56
_SHORTEST_SEASON_DAYS = 70
_ECHO_DAYS = 28  # within which one step can be found twice
_FEWEST_DAYS, _FEWEST_HOURS = 7, 20
_SEEN_SHARE = 0.8  # of the days around an anniversary, to say that nothing happened there
_EXPORTING_SHARE = 0.01  # of the hours
_LOG_TOLERANCE = math.log(1.25)
_RECENT_SPANS_DAYS, _FAR_FACTOR = (21, 91), 1.5


@dataclass(frozen=True, eq=False)
class LongRecord:
    metered: Known  # in today's unit, without spikes and frozen spells
    levelled: Known  # that, at today's level throughout: to fit on, and never to be published
    notes: tuple[str, ...]

    @classmethod
    def of(cls, known: Known) -> "LongRecord":
        notes, steps = [], _steps(known)
        for _ in range(_MOST_CHANGES_OF_UNIT):
            if not (step := _first_change_of_unit(steps)):
                break
            known = replace(known, hourly=step.applied_to(known.hourly), peak=step.applied_to(known.peak))
            notes.append(f"{step} Earlier load was converted to match.")
            steps = _steps(known)
        metered, stops = _without_freaks(known)
        if metered is not known:
            steps = _steps(metered)
        levelled, since = _at_newest_level(metered, steps)
        notes += [
            f"The forecast is at the level that the load has had since {step.day}." for step in since[-1:]
        ]
        if _is_unlike_last_year(levelled):
            notes.append(
                "The recent load is far from that of a year before, and the forecast may not follow it."
            )
        return cls(metered, levelled, (*notes, *stops[-1:]))


def _steps(known: Known) -> list[LevelStep]:
    # A meter that is replaced often gives nothing for weeks first.
    return find_steps(known.hourly, known.calendar, across_gaps=True)


def _first_change_of_unit(steps: list[LevelStep]) -> LevelStep | None:
    for step in steps:
        size = step.unit_factor or 0
        if size >= _LEAST_UNIT_FACTOR and not _is_echo(step, steps) and not _is_standby_season(step, steps):
            return replace(step, factor=size if step.factor > 1 else 1 / size)
    return None


def _is_echo(step: LevelStep, steps: list[LevelStep]) -> bool:
    """Converting at a step's second finding would take in days that are already in the new unit."""
    return any(
        0 < (step.day - each.day).days < _ECHO_DAYS and math.log(each.factor, step.factor) > 1 / 2
        for each in steps
    )


def _is_standby_season(step: LevelStep, steps: list[LevelStep]) -> bool:
    """Whether, at this time of some year, the load went about as far, came back, and went again a year on."""
    large = (each for each in steps if abs(math.log(each.factor)) >= abs(math.log(step.factor)) / 2)
    turns = [next(run) for _, run in groupby(large, lambda each: each.factor > 1)]
    for first, back, again in zip(turns, turns[1:], turns[2:], strict=False):
        rise, fall = (first, back) if first.factor > 1 else (back, again)
        is_yearly = abs((again.day - first.day).days - _YEAR_DAYS) <= _DRIFT_DAYS
        alike = rise if step.factor > 1 else fall
        is_on_time = abs(math.remainder((step.day - alike.day).days, 365.25)) <= 2 * _DRIFT_DAYS
        # A file in the wrong unit can come twice, and would swamp the year if it were kept.
        if is_yearly and is_on_time and (fall.day - rise.day).days >= _SHORTEST_SEASON_DAYS:
            return True
    return False


def _working_days(known: Known) -> np.ndarray:
    days = days_from(known.hourly.first_day, known.hourly.end_day - DAY)
    return np.array([known.calendar.is_working_day(day) for day in days])


def _anniversaries(daily: pd.Series, first: int, days: int) -> Iterator[pd.Series]:
    """The days around these rows in each other year, NaN outside the record."""
    reach = len(daily) // _YEAR_DAYS + 1
    for years in (*range(-reach, 0), *range(1, reach + 1)):
        start = first + round(365.25 * years)
        yield daily.reindex(range(start - _DRIFT_DAYS, start + days + _DRIFT_DAYS))


def _recurs(daily: pd.Series, first: int, days: int, statistic: str, least: float) -> bool | None:
    """Whether the statistic reaches `least` in half of the other years. None if no other year can tell."""
    votes = [
        has_it
        for year in _anniversaries(daily, first, days)
        if (has_it := bool(year.agg(statistic) >= least)) or year.notna().mean() >= _SEEN_SHARE
    ]
    return 2 * sum(votes) >= len(votes) if votes else None


def _without_freaks(known: Known) -> tuple[Known, list[str]]:
    """With a note for each frozen spell that is not a yearly one."""
    if not len(known.hourly):
        return known, []
    first, notes = known.hourly.first_day, []
    loads = known.hourly.window(first, known.hourly.end_day + DAY)
    frozen = frozen_days(first, loads, known.calendar)
    if len(rows := np.flatnonzero(frozen)):
        swing = pd.Series(np.fmax.reduce(loads, axis=1) - np.fmin.reduce(loads, axis=1))
        is_working = np.r_[_working_days(known), False]
        lost = ((swing == 0) & is_working).astype(float).where(swing.notna())
        for spell in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
            recurs = _recurs(lost, spell[0], len(spell), "sum", max(lost[spell].sum(), 1) / 2)
            frozen[spell] = recurs is False
            start, end = first + int(spell[0]) * DAY, first + int(spell[-1]) * DAY
            if recurs is None:
                notes.append(f"The meter stood still from {start} to {end}, which is taken to be yearly.")
            elif not recurs:
                notes.append(f"The meter stood still from {start} to {end}, and those days were left out.")
    faulty = find_spikes(loads) | frozen[:, None]
    if not faulty.any():
        return known, notes
    loads[faulty] = np.nan
    return with_days(known, first, loads, np.flatnonzero(faulty.any(axis=1))), notes


def _at_newest_level(known: Known, steps: list[LevelStep]) -> tuple[Known, list[LevelStep]]:
    """With the steps that still hold. One that a later step undid was a spell, and only its days change."""
    # Net load has no level that a factor could describe.
    if not steps or (known.hourly.values < 0).mean() > _EXPORTING_SHARE:
        return known, []
    holding: list[LevelStep] = []
    while steps:
        found, *steps = steps
        if holding and _undoes(found, holding[-1]):
            step = replace(found, factor=1 / holding.pop().factor)
        elif level := _as_new_level(found, _ending(found, steps), known):
            holding.append(step := level)
        else:
            continue
        # A step that a holiday breaks is found twice, until the days before it have been scaled.
        known = _scaled(known, step)
        steps = [later for later in _steps(known) if later.day > step.day]
    return known, holding


def _undoes(later: LevelStep, earlier: LevelStep) -> bool:
    return abs(math.log(later.factor * earlier.factor)) < _LOG_TOLERANCE


def _ending(step: LevelStep, later: list[LevelStep]) -> LevelStep | None:
    """The first step back, after which the load no longer shows whether this one held."""
    is_alone = True  # A further step the same way could be what lifted the load over the year before.
    for each in later:
        days, is_back = (each.day - step.day).days, (each.factor > 1) != (step.factor > 1)
        if _undoes(each, step) or (is_alone and is_back and days >= _LONGEST_WEATHER_DAYS):
            return each
        is_alone &= is_back or days < _ECHO_DAYS
    return None


def _as_new_level(step: LevelStep, ending: LevelStep | None, known: Known) -> LevelStep | None:
    """The step, less what the season does at its date, unless it recurs or the load has crept back."""
    hourly, sign, size = known.hourly, 1 if step.factor > 1 else -1, abs(math.log(step.factor))
    row, end = ((day - hourly.first_day).days for day in (step.day, ending.day if ending else hourly.end_day))
    if end - row < LASTING_DAYS or (end - row < _LONGEST_WEATHER_DAYS and could_be_weather(step, known)):
        return None
    is_whole = np.isfinite(hourly.values).sum(axis=1) >= _FEWEST_HOURS
    daily = pd.Series(mean_of_present(hourly.values, axis=1))
    logs = sign * np.log(daily.where(is_whole & (daily > 0)))
    # Around Chuseok most of three weeks are days off, and their median would pass for a yearly step.
    busy = logs.where(_working_days(known))
    before, after = (each.rolling(_LEVEL_DAYS, _FEWEST_DAYS).median() for each in (busy.shift(), busy[::-1]))
    recurs = _recurs(after - before, row, 1, "max", size / 2)
    # For one year a new level lifts the load over that of a year before.
    growth = logs.diff(_YEAR_DAYS)
    lifted = growth[row : min(end, row + _YEAR_DAYS)].dropna()
    has_growth = len(lifted) >= _FEWEST_DAYS
    has_crept_back = has_growth and lifted.tail(_LEVEL_DAYS).median() < size / 2
    if recurs or has_crept_back or (recurs is None and not has_growth):
        return None
    # Measured over more days than it was found on, where there is a year before to hold them against.
    around = [growth[:row].dropna().tail(_LONGEST_WEATHER_DAYS), lifted.head(_LONGEST_WEATHER_DAYS)]
    if min(map(len, around)) >= _FEWEST_DAYS:
        measured = around[1].median() - around[0].median()
        size = measured if abs(measured - size) < _LOG_TOLERANCE else size
    return replace(step, factor=math.exp(sign * size))


def _is_unlike_last_year(known: Known) -> bool:
    """Whether a change is left that no step explains, as when it came with a school's holidays."""
    daily = pd.Series(mean_of_present(np.abs(known.hourly.values), axis=1))
    if len(daily) <= _YEAR_DAYS:
        return False
    for span in _RECENT_SPANS_DAYS:
        level = daily.rolling(span, round(_SEEN_SHARE * span)).mean()
        now, then = level.iloc[-1], level.shift(_YEAR_DAYS - _DRIFT_DAYS).tail(2 * _DRIFT_DAYS + 1)
        if then.notna().mean() >= _SEEN_SHARE and (
            now > _FAR_FACTOR * then.max() or _FAR_FACTOR * now < then.min()
        ):
            return True
    return False


def _scaled(known: Known, step: LevelStep) -> Known:
    months = pd.DatetimeIndex(known.sales.index)
    share_before = np.clip((pd.Timestamp(step.day) - months).days / months.days_in_month, 0, 1)
    return replace(
        known,
        hourly=step.applied_to(known.hourly),
        peak=step.applied_to(known.peak),
        sales=known.sales / np.asarray(share_before / step.factor + 1 - share_before),
    )
