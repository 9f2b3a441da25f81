"""Telling a fault from a site's own seasons: a shutdown or a busy term that other years have too."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from models.cleaning.faults import LEAST_EXACT_UNIT, Fault
from models.cleaning.spikes import YEAR_DAYS
from models.cleaning.steps import could_be_weather
from models.data.day_table import DayTable
from models.data.history import Known
from models.data.weather import mean_of_present

_DRIFT_DAYS = 35  # of a lunar holiday or a school term, from year to year
_LEVEL_DAYS = 21
_LONGEST_WEATHER_DAYS = 56
_SHORTEST_SEASON_DAYS = 70
_FEWEST_DAYS, _FEWEST_SHARE_OF_HOURS = 7, 0.8
_SEEN_SHARE = 0.8  # of the days around an anniversary, to say that nothing happened there
_LOG_TOLERANCE = math.log(1.25)
_RECENT_SPANS_DAYS, _FAR_FACTOR = (21, 91), 1.5


def with_yearly_spans(faults: Sequence[Fault], load: DayTable) -> list[Fault]:
    """Standstills, or spells. One is yearly if most other years have half its days around its date."""
    if not faults:
        return []
    is_seen = np.isfinite(load.values.reshape(len(load), -1)).any(axis=1)
    days = {is_rise: np.where(is_seen, 0.0, np.nan) for is_rise in (False, True)}
    rows = [slice(_row(fault, load), (fault.last_day - load.first_day).days + 1) for fault in faults]
    for fault, span in zip(faults, rows, strict=True):
        days[fault.factor > 1][span] = 1.0
    return [
        replace(fault, is_yearly=_recurs(days[fault.factor > 1], span, np.add, (span.stop - span.start) / 2))
        for fault, span in zip(faults, rows, strict=True)
    ]


def steps_that_hold(steps: Sequence[Fault], load: DayTable, known: Known) -> list[Fault]:
    """Without those that were weather, or that the load crept back from; each marked if it is yearly.

    A step that undoes an earlier one gets exactly its inverse. A yearly step that none undoes holds only
    while it is the newest, or the years would be scaled ever further apart.
    """
    if not steps:
        return []
    loads = load.values.reshape(len(load), -1)
    daily, counts = pd.Series(mean_of_present(np.abs(loads), axis=1)), np.isfinite(loads).sum(axis=1)
    logs = np.log(
        daily.where((counts >= _FEWEST_SHARE_OF_HOURS * np.median(counts[counts > 0])) & (daily > 0))
    )
    # Around Chuseok most of three weeks are days off, and their median would pass for a yearly step.
    logs = logs.where(known.calendar.flags(load.first_day, load.end_day)[1])
    before, after = (each.rolling(_LEVEL_DAYS, _FEWEST_DAYS).median() for each in (logs.shift(), logs[::-1]))
    change, raw = (after - before).to_numpy(), logs.copy()
    paired: list[Fault] = []
    alone: list[Fault] = []
    for step, end in zip(steps, [*(_row(later, load) for later in steps[1:]), len(load)], strict=True):
        row, size = _row(step, load), math.log(step.factor)
        step = replace(step, is_yearly=_recurs(change / size, slice(row, row + 1), np.fmax, 1 / 2))
        if earlier := next((each for each in reversed(alone) if _undoes(step, each)), None):
            alone.remove(earlier)
            paired += _as_pair(earlier, step)
            step = paired[-1]
        else:
            # For one year a new level lifts the load over that of a year before.
            growth, end = logs.diff(YEAR_DAYS), min(end, row + YEAR_DAYS)
            lifted = growth[row:end].dropna()
            is_measured = len(lifted) >= _FEWEST_DAYS and not step.is_yearly
            if could_be_weather(step, known) and not (is_measured and end - row >= _LONGEST_WEATHER_DAYS):
                continue
            excess = lifted if is_measured else raw[row:end].dropna() - before[row]
            if not step.is_current and excess.tail(_LEVEL_DAYS).median() / size < 1 / 2:
                continue
            if is_measured:
                step = replace(_measured(step, growth[:row].dropna(), lifted), is_yearly=False)
            alone.append(step)
        if not step.is_yearly:
            logs[:row] += math.log(step.factor)
    newest = steps[-1].start
    return sorted(
        [*paired, *(s for s in alone if not s.is_yearly or s.start == newest)], key=lambda s: s.start
    )


def _row(fault: Fault, load: DayTable) -> int:
    return (fault.first_day - load.first_day).days


def _recurs(daily: np.ndarray, rows: slice, combine: np.ufunc, least: float) -> bool | None:
    """Whether the values around these rows come to `least` in half of the other years that can tell."""
    reach, votes = len(daily) // YEAR_DAYS + 1, []
    for years in (*range(-reach, 0), *range(1, reach + 1)):
        start, stop = (
            row + round(365.25 * years) for row in (rows.start - _DRIFT_DAYS, rows.stop + _DRIFT_DAYS)
        )
        around = daily[max(start, 0) : max(stop, 0)]
        around = around[np.isfinite(around)]
        if (has_it := combine.reduce(around, initial=0.0) >= least) or len(around) >= _SEEN_SHARE * (
            stop - start
        ):
            votes.append(bool(has_it))
    return 2 * sum(votes) >= len(votes) if votes else None


def _undoes(later: Fault, earlier: Fault) -> bool:
    is_alike = {later.is_yearly, earlier.is_yearly} != {True, False} or (
        later.start - earlier.start
    ).days < _SHORTEST_SEASON_DAYS
    return is_alike and abs(math.log(later.factor * earlier.factor)) < _LOG_TOLERANCE


def _as_pair(earlier: Fault, later: Fault) -> list[Fault]:
    verdicts = {earlier.is_yearly, later.is_yearly}
    is_yearly = False if False in verdicts else True if True in verdicts else None
    # A file in the wrong unit can come twice, and would swamp the year if it were kept.
    if earlier.factor >= LEAST_EXACT_UNIT and (later.start - earlier.start).days < _SHORTEST_SEASON_DAYS:
        is_yearly = False
    later = replace(later, kind=earlier.kind, factor=1 / earlier.factor)
    return [replace(each, is_yearly=is_yearly, is_undone=True, is_current=False) for each in (earlier, later)]


def _measured(step: Fault, growth_before: pd.Series, growth_after: pd.Series) -> Fault:
    """Less what the season does at its date, once eight weeks can show it. Each new factor costs a refit."""
    days = _LONGEST_WEATHER_DAYS * 5 // 7  # working ones
    if step.is_exact_unit:
        return step
    size = growth_after.head(days).median() - growth_before.tail(days).median()
    is_sound = len(growth_after) >= days and abs(size - math.log(step.factor)) < _LOG_TOLERANCE
    return replace(step, factor=math.exp(size)) if is_sound else step


def is_unlike_last_year(known: Known) -> bool:
    """Whether a change is left that no step explains, as when it came with a school's holidays."""
    daily = pd.Series(mean_of_present(np.abs(known.hourly.values), axis=1))
    if len(daily) <= YEAR_DAYS:
        return False
    for span in _RECENT_SPANS_DAYS:
        level = daily.rolling(span, round(_SEEN_SHARE * span)).mean()
        now, then = level.iloc[-1], level.shift(YEAR_DAYS - _DRIFT_DAYS).tail(2 * _DRIFT_DAYS + 1)
        if then.notna().mean() >= _SEEN_SHARE and (
            now > _FAR_FACTOR * then.max() or _FAR_FACTOR * now < then.min()
        ):
            return True
    return False
