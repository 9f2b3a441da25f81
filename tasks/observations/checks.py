"""Find rows that must be kept from the models.

A load is judged against the values of the `context_days` before it, flagged or not, and nothing else. So
later data cannot change a past forecast, and a flag is the same whether the rows came at once or day by day.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd
from pandas.api.typing import Rolling

from tasks.observations.batch import Kind


class Flag(StrEnum):
    DUPLICATE = "duplicate"  # a repeat of a row that is kept
    CONFLICT = "conflict"  # one of several different values for one time
    GAP = "gap"
    ZERO = "zero"
    NEGATIVE = "negative"
    UNIT_SLIP = "unit-slip"
    JUMP = "jump"
    FLAT = "flat"
    OUT_OF_RANGE = "out-of-range"


@dataclass(frozen=True)
class _Limits:
    usual_days: int  # the span that says what the series usually does
    # For the nation:
    recent: str  # the span whose median a value is compared with
    ratios: tuple[float, float]  # a margin beyond the extremes of the national load of 2005-2023
    flat_run: int  # the length at which a run of equal values becomes a flat line
    # For other series: more far-off values than this within so many days are the load's new way.
    most_strays: int
    stray_days: int


_LIMITS = {
    Kind.PEAK: _Limits(60, "21D", (0.55, 1.40), 3, 2, 7),
    Kind.HOURLY: _Limits(60, "3h", (0.72, 1.40), 4, 3, 7),
    Kind.FINE: _Limits(60, "25min", (0.88, 1.12), 7, 12, 7),
    Kind.SALES: _Limits(450, "370D", (0.70, 1.40), 3, 1, 100),
}
_SLIP_RATIO = 5
_YOUNG_SLIP_RATIO = 100
_STEADY_SPREAD = 3
_FEWEST_DAYS_FOR_A_RANGE = 14  # or one idle holiday would pass for the usual load
_FEWEST_FOR_A_LEVEL = 3


def flag_repeats(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    flags = pd.Series(None, index=rows.index, dtype="str")
    repeated = rows.duplicated()
    flags[repeated] = Flag.DUPLICATE
    distinct = rows[~repeated]
    flags[distinct.index[distinct.duplicated(keys, keep=False)]] = Flag.CONFLICT
    return flags


def context_days(kind: Kind) -> int:
    """How many days before a value's own can bear on its flag."""
    limits = _LIMITS[kind]
    return limits.usual_days + max(pd.Timedelta(limits.recent).days + 1, limits.stray_days)


def flag_load(values: pd.Series, kind: Kind, is_national: bool) -> pd.Series:
    """Flags for values indexed by distinct times in order."""
    is_given = np.isfinite(values.to_numpy())
    flags = np.full(len(values), Flag.GAP.value, object)
    if is_given.any():
        reasons = (_national_reasons if is_national else _meter_reasons)(values[is_given], _LIMITS[kind])
        names = np.array([None, *(flag.value for flag in reasons)], object)
        flags[is_given] = names[np.select(list(reasons.values()), range(1, len(names)))]
    return pd.Series(flags, index=values.index, dtype="str")


def _national_reasons(values: pd.Series, limits: _Limits) -> dict[Flag, pd.Series]:
    """The nation's load is positive, always moves and never leaps."""

    def median_before(these: pd.Series, span: str) -> pd.Series:
        # Of three values or more, so that one spike does not get the value after it flagged too.
        return these.rolling(span, closed="left", min_periods=_FEWEST_FOR_A_LEVEL).median()

    positive = values.where(values > 0)
    level = median_before(positive, f"{limits.usual_days}D")
    slipped = (positive > _SLIP_RATIO * level) | (positive < level / _SLIP_RATIO)
    plausible = positive.mask(slipped)
    ratio = plausible / median_before(plausible, limits.recent)
    run = values.rolling(limits.flat_run)
    run_span = values.index.to_series().diff(limits.flat_run - 1)
    return {
        Flag.NEGATIVE: values < 0,
        Flag.ZERO: values == 0,
        Flag.UNIT_SLIP: slipped,
        Flag.JUMP: (ratio < limits.ratios[0]) | (ratio > limits.ratios[1]),
        Flag.FLAT: (run.min() == run.max()) & (run_span <= pd.Timedelta(days=limits.usual_days)),
    }


def _meter_reasons(values: pd.Series, limits: _Limits) -> dict[Flag, pd.Series]:
    """A site may export, stop, stay constant or treble within the hour, so only strays are flagged.

    A stray is far above the highs of the earlier days, or far below the lows of a steady load. Once there
    are more than a few they are believed, and `models.cleaning` says what the meter is doing.
    """
    size = values.abs()
    day = pd.DatetimeIndex(values.index).normalize()

    def earlier(daily: pd.Series) -> Rolling:
        return daily.rolling(f"{limits.usual_days}D", closed="left", min_periods=_FEWEST_FOR_A_LEVEL)

    highs, lows = earlier(size.groupby(day).max()), earlier(values.groupby(day).min())
    high, low = highs.quantile(0.95, interpolation="lower"), lows.quantile(0.05, interpolation="higher")
    is_settled = highs.count() >= _FEWEST_DAYS_FOR_A_RANGE
    ceiling = high.where(high > 0) * np.where(is_settled, _SLIP_RATIO, _YOUNG_SLIP_RATIO)
    floor = low.where(is_settled & (high < _STEADY_SPREAD * low)) / _SLIP_RATIO
    is_far = (size > ceiling[day].to_numpy()) | ((values >= 0) & (values < floor[day].to_numpy()))
    is_stray = is_far & (is_far.rolling(f"{limits.stray_days}D").sum() <= limits.most_strays)
    return {Flag.ZERO: is_stray & (values == 0), Flag.UNIT_SLIP: is_stray}
