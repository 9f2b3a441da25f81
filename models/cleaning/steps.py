"""Sudden changes in the level of a load: a new unit, a new meter, a new wing, a shutdown."""

import math
from collections.abc import Iterator

import numpy as np

from models.cleaning.faults import LASTING, LEAST_EXACT_UNIT, Fault, Kind, midnight
from models.data.calendar import Calendar
from models.data.day_table import DAY, DayTable
from models.data.history import Known
from models.data.weather import TEMP_MEAN, mean_of_present

_WEEKS_COMPARED = 4
_LEAST_FACTOR = 1.5
_LEAST_JUMP = 1.4  # of a day from the same weekday before it
_FEWEST_HOURS = 3
_DAYS_MEASURED = 9
# (factor, days): a step counts once the whole day, nights included, has moved so far for so long.
_WHOLE_DAY_EVIDENCE = ((1.5, 3), (1.6, 2), (1.8, 1))
# (factor, working days) for the busy hours alone. A fall has to outlast a week's shutdown.
_BUSY_RISE_EVIDENCE = ((1.8, 4), (3.0, 2))
_BUSY_FALL_EVIDENCE = ((1.8, 8),)
_UNIT_FACTORS = (10, 100, 1_000, 10_000, 1_000_000)
_UNIT_TOLERANCE = 0.1  # of the factor's logarithm: 8 to 12.6, or 500 to 2,000
# The most that weather does to a load: for each degree, in logarithms, and as a factor in all.
_MOST_PER_DEGREE, _MOST_BY_WEATHER = 0.1, 3.0
_MOST_BY_UNKNOWN_WEATHER, _LONG_HISTORY_DAYS = 1.8, 365
_BEYOND_ANY_LOAD = 300


def find_steps(load: DayTable, calendar: Calendar) -> Iterator[Fault]:
    """Steps and spells in a table of hours (day, 24) or of peaks (day,), oldest first.

    A day's busy level (the upper quartile of its hours' sizes) and its base (their lowest tenth) are each
    divided by the median of the same weekday in the four weeks before, or before a gap. A step is a run of
    days whose busy level is off to one side. An idle spell leaves the base where it was, and a step does not.
    It was a spell if the load is half way back within two weeks.
    """
    if not len(load):
        return
    logs, start = np.log(_day_levels(load.values)), 0
    is_holiday, is_working = calendar.flags(load.first_day, load.end_day)
    while found := _first_step(logs, is_holiday, is_working, start):
        first, size, base_size = found
        # The days from it on must not be compared with each other.
        until = min(first + LASTING.days, len(load))
        busy = _log_ratios(logs[:1, :until], is_holiday[:until] | (np.arange(until) >= first))[0, first:]
        is_whole_day = base_size / size > 0 and abs(base_size) >= math.log(_LEAST_FACTOR)
        is_back = (busy / size < 1 / 2) & (~is_holiday if is_whole_day else is_working)[first:until]
        is_back[: np.argmax(busy / size >= 1 / 2)] = False
        kind, factor, start = Kind.SPELL, math.exp(size), first + 1
        if is_back.any():
            start = until = (
                first + int(np.flatnonzero(busy[: is_back.argmax()] / size >= 1 / 2).max(initial=0)) + 1
            )
            logs[:, first:until] = np.nan
        else:
            kind, factor = _kind_of_step(size, base_size)
            # Nights and days off may have moved less than the busy hours.
            moved = np.where([is_working[:first], np.zeros(first)], size, base_size)
            logs[:, :first] += np.nan_to_num(moved, nan=size)
        is_current = kind is not Kind.SPELL and not np.isfinite(logs[0, first + LASTING.days - 1 :]).any()
        span = (midnight(load.first_day + row * DAY) for row in (first, until))
        yield Fault(kind, next(span), next(span), factor, is_current=is_current)


def _first_step(
    logs: np.ndarray, is_holiday: np.ndarray, is_working: np.ndarray, start: int
) -> tuple[int, float, float] | None:
    """Its row, and the logarithms of its factor on the busy level and on the base.

    Holidays neither make a run nor break one, unless they are off by hundreds of times.
    """
    (busy,) = _log_ratios(logs[:1], is_holiday)
    is_off = np.abs(busy) >= np.where(is_holiday, math.log(_BEYOND_ANY_LOAD), math.log(_LEAST_FACTOR))
    if not is_off[start:].any():
        return None
    (base,), side = _log_ratios(logs[1:], is_holiday), np.sign(busy) * is_off
    judged = start + np.flatnonzero((np.isfinite(busy) & (is_working | is_off))[start:])
    for run in np.split(judged, np.flatnonzero(np.diff(side[judged])) + 1):
        if side[run[0]]:
            # A day that was a little off by chance may come just before the step.
            run = run[np.argmax(np.abs(busy[run]) >= np.abs(busy[run]).max() / 3) :]
            early, first = run[:_DAYS_MEASURED], int(run[0])
            size, base_size = _middle(busy[early]), _middle(base[early])
            if _is_step(size, base_size, len(early), int(is_working[run].sum())):
                while first > start and is_holiday[first - 1] and abs(busy[first - 1] - size) < abs(size) / 3:
                    first -= 1
                return first, size, base_size
    return None


def _is_step(size: float, base_size: float, days: int, working_days: int) -> bool:
    factor = math.exp(abs(size))
    if days == 1 and abs(base_size - size) > math.log(_UNIT_FACTORS[0]):
        return False  # It changed within the day, whose levels are then neither the old nor the new.
    if not math.isnan(base_size):
        whole_day_factor = min(factor, math.exp(np.sign(size) * base_size))
        if any(whole_day_factor >= least and days >= fewest for least, fewest in _WHOLE_DAY_EVIDENCE):
            return True
    elif factor >= _BEYOND_ANY_LOAD and days > 1:
        return True
    evidence = _BUSY_RISE_EVIDENCE if size > 0 else _BUSY_FALL_EVIDENCE
    return any(factor >= least and working_days >= fewest for least, fewest in evidence)


def _kind_of_step(size: float, base_size: float) -> tuple[Kind, float]:
    """A new unit moves the nights as it does the days, and by a power of ten."""
    for unit in _UNIT_FACTORS:
        if abs(abs(size) / math.log(unit) - 1) < _UNIT_TOLERANCE and not abs(base_size / size - 1) > 1 / 4:
            return Kind.NEW_UNIT, unit ** float(np.sign(size)) if unit >= LEAST_EXACT_UNIT else math.exp(size)
    return Kind.NEW_LEVEL, math.exp(size)


def find_jump(load: DayTable, known: Known) -> Iterator[Fault]:
    """Yesterday, if it stands out from the same weekday of four weeks that were alike."""
    day = known.day - DAY
    weeks = np.abs(load.window(day - 7 * _WEEKS_COMPARED * DAY, known.day)[::-7]).reshape(
        _WEEKS_COMPARED + 1, -1
    )
    levels = mean_of_present(np.where(np.isfinite(weeks[0]), weeks, np.nan), axis=1)
    factors = levels[0] / levels[1:][(levels[1:] > 0) & (levels[0] > 0)]
    if len(factors) and not known.calendar.holiday(day):
        stands_out = factors.min() > _LEAST_JUMP or factors.max() < 1 / _LEAST_JUMP
        if stands_out and factors.max() < _LEAST_JUMP * factors.min():
            yield Fault(
                Kind.JUMP, midnight(day), midnight(known.day), float(np.median(factors)), is_current=True
            )


def could_be_weather(step: Fault, known: Known) -> bool:
    """Whether the step's first week was hot or cold enough, against the weeks before, to have caused it.

    Where the temperature is not known, a series with a year of history gets the benefit of the doubt.
    """
    size, span = abs(math.log(step.factor)), 7 * _WEEKS_COMPARED
    daily = known.daily_weather.window(
        step.first_day - span * DAY, min(step.last_day, step.first_day + 6 * DAY) + DAY
    )
    temp_c = mean_of_present(daily[..., TEMP_MEAN], axis=1)
    during, before = temp_c[span:], temp_c[:span]
    same_weekdays = mean_of_present(before.reshape(-1, 7))[: len(during)]
    departure_c = np.fmax(
        abs(mean_of_present(during - same_weekdays)), abs(mean_of_present(during) - mean_of_present(before))
    )
    if np.isnan(departure_c):
        is_long = max(len(known.peak), len(known.hourly)) >= _LONG_HISTORY_DAYS
        return is_long and size < math.log(_MOST_BY_UNKNOWN_WEATHER)
    return bool(size < min(_MOST_PER_DEGREE * departure_c, math.log(_MOST_BY_WEATHER)))


def _day_levels(values: np.ndarray) -> np.ndarray:
    """(2, day): the busy level and the base. A level of zero has no ratio, and counts as unknown."""
    if values.ndim == 1:
        levels = np.stack([np.abs(values), np.full(len(values), np.nan)])
    else:
        ordered, count = np.sort(np.abs(values), axis=1), np.isfinite(values).sum(axis=1)
        ranks = (np.array([[0.75], [0.1]]) * count).astype(int)
        levels = np.where(count >= _FEWEST_HOURS, ordered[np.arange(len(values)), ranks], np.nan)
        # The base of a day without its night, or of one that crosses zero, says nothing.
        is_part = count < 0.8 * np.median(count[count > 0]) if count.any() else count == 0
        levels[:, is_part] = np.nan
        levels[1, (values < 0).any(axis=1)] = np.nan
    return np.where(levels > 0, levels, np.nan)


def _log_ratios(logs: np.ndarray, is_left_out: np.ndarray) -> np.ndarray:
    """(level, day). Of an even number of earlier weeks, the middle one nearer to the day is the median."""
    span, days = 7 * _WEEKS_COMPARED, logs.shape[1]
    weeks = -(-days // 7)
    usual = np.full((len(logs), span + 7 * weeks), np.nan)
    usual[:, span : span + days] = np.where(is_left_out, np.nan, logs)
    before = np.sort([usual[:, start : start + 7 * weeks] for start in range(0, span, 7)], axis=0)
    count = np.isfinite(before).sum(axis=0)
    middles = np.take_along_axis(before, np.stack([(count - 1) // 2, count // 2]), axis=0)
    # A meter that is replaced often gives nothing for weeks first.
    newest = np.maximum.accumulate((count > 0).reshape(-1, weeks, 7) * np.arange(weeks)[:, None], axis=1)
    middles = np.take_along_axis(middles.reshape(2, -1, weeks, 7), newest[None], axis=2)
    return logs - np.clip(logs, *middles.reshape(2, len(logs), -1)[..., :days])


def _middle(values: np.ndarray) -> float:
    """The lower median by size, so that of two days the milder one counts."""
    present = sorted(values[np.isfinite(values)].tolist(), key=abs)
    return present[(len(present) - 1) // 2] if present else math.nan
