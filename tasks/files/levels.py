"""Whether a file's load is at a level that its series could have, and if not, why it may not be."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.data.series import LOAD_HOURS_PER_ENERGY_UNIT, Series
from tasks.files.cells.units import Unit, parse_unit
from tasks.files.layouts.values import Load
from tasks.observations.batch import Kind

# Wide bounds on the nation's daily peak in MW, by year, for when the series holds nothing yet.
_NATIONAL_YEARS = (1960, 1980, 1990, 2005)
_NATIONAL_FLOOR_MW = (100, 2_000, 7_000, 20_000)
_NATIONAL_CEILING_MW = 200_000
_LOAD_FACTOR = 0.8  # mean load over peak load, roughly
# How far beyond the stored days' range a level may lie. A meter can halve; the nation cannot.
_NATIONAL_MARGIN, _OTHER_MARGIN = 1.75, 3.0
# A meter's next days are refused only for what looks like another unit. The checks name a lesser step.
_NEXT_DAYS_MARGIN, _NEXT_DAYS = 20.0, pd.Timedelta(days=31)
_GROWTH_PER_YEAR = 1.08
_SAME_DAYS_MARGIN = 1.25
_FEWEST_SAME_DAYS = 3
_FEWEST_DAYS_OF_A_YEAR = 12
_NEARBY_VALUES = 730
_HOURS_OF_A_WHOLE_DAY = 20
_SUGGESTED_UNITS = ("W", "kW", "MW", "만kW", "GW", "TW")


@dataclass(frozen=True)
class Misfit:
    found: float
    expected: float
    where: str


def daily_levels(kind: Kind, rows: pd.DataFrame) -> pd.Series:
    """One measure for every kind: each day's peak, or the peak that a month's sales suggest."""
    values = rows[rows["value"] > 0].set_index("time")["value"]
    times = pd.DatetimeIndex(values.index)
    if kind == Kind.SALES:
        values = values * LOAD_HOURS_PER_ENERGY_UNIT / (24 * times.days_in_month) / _LOAD_FACTOR
    elif kind == Kind.FINE:
        values = values.groupby(times.floor("h")).mean()
    return values.groupby(pd.DatetimeIndex(values.index).normalize()).max()


def find_misfit(load: Load, series: Series, held: Mapping[Kind, pd.Series]) -> Misfit | None:
    """`held` has the series' `daily_levels` by the kind that they come from."""
    levels = daily_levels(load.batch.kind, load.batch.rows)
    if levels.empty:
        return None
    is_sales = load.batch.kind == Kind.SALES
    like = held.get(Kind.SALES if is_sales else Kind.PEAK)
    if like is not None and (misfit := _on_same_days(levels[_whole_days(load, levels)], like)):
        return misfit
    margin = _NATIONAL_MARGIN if series.is_national else _OTHER_MARGIN
    if like is not None and not is_sales and not series.is_national:
        if like.index[-1] <= levels.index[0] <= like.index[-1] + _NEXT_DAYS:
            margin = _NEXT_DAYS_MARGIN
        # A few hours of the night may be far below any day's peak.
        levels = levels[_whole_days(load, levels) | (levels > like.median())]
        if levels.empty:
            return None
    if like is None and held:
        like = next(iter(held.values()))
        margin *= 1 if series.is_national else _OTHER_MARGIN  # a meter's load factor is anything
    # Year by year, as files pieced together from several downloads change unit on the way.
    years = [part for _, part in levels.groupby(pd.DatetimeIndex(levels.index).year)]
    for part in [levels, *(part for part in years if len(part) >= _FEWEST_DAYS_OF_A_YEAR)]:
        misfit = None if like is None else _beside_nearest(part, like, margin)
        if misfit := misfit or (_beside_the_nation(part) if series.is_national else None):
            return misfit
    return None


def _whole_days(load: Load, levels: pd.Series) -> np.ndarray:
    if load.batch.kind in (Kind.PEAK, Kind.SALES):
        return np.ones(len(levels), bool)
    hours = load.batch.rows["time"].dt.floor("h").drop_duplicates().dt.normalize().value_counts()
    return (hours[levels.index] >= _HOURS_OF_A_WHOLE_DAY).to_numpy()


def _on_same_days(levels: pd.Series, held: pd.Series) -> Misfit | None:
    ratios = (levels / held).dropna()
    if len(ratios) < _FEWEST_SAME_DAYS or 1 / _SAME_DAYS_MARGIN < ratios.median() < _SAME_DAYS_MARGIN:
        return None
    expected = held[ratios.index].median()
    return Misfit(expected * ratios.median(), expected, "the series holds for the same dates")


def _beside_nearest(levels: pd.Series, held: pd.Series, margin: float) -> Misfit | None:
    middle = levels.index[len(levels) // 2]
    distance_years = np.abs((held.index - middle).days.to_numpy()) / 365.25
    nearest = np.argsort(distance_years)[:_NEARBY_VALUES]
    nearby = held.iloc[nearest[distance_years[nearest] <= distance_years.min() + 2]]
    margin *= _GROWTH_PER_YEAR ** distance_years.min()
    closest = held.iloc[nearest[:_FEWEST_SAME_DAYS]].median()  # a new level that has been accepted
    low, high = min(nearby.quantile(0.02), closest), max(nearby.quantile(0.98), closest)
    if low / margin <= levels.median() <= high * margin:
        return None
    return Misfit(levels.median(), nearby.median(), f"the series holds nearest to {middle.year}")


def _beside_the_nation(levels: pd.Series) -> Misfit | None:
    year = levels.index[len(levels) // 2].year
    floor_mw = float(np.interp(year, _NATIONAL_YEARS, _NATIONAL_FLOOR_MW))
    if floor_mw <= levels.median() <= _NATIONAL_CEILING_MW:
        return None
    return Misfit(levels.median(), 3.5 * floor_mw, f"is plausible for Korea in {year}")


def explain(misfit: Misfit, load: Load, series: Series, guessed_unit: str | None = None) -> str:
    """`guessed_unit` is what the series' first file was taken to be in, if it named no unit."""
    ratio = misfit.found / misfit.expected
    size = f"{ratio:,.0f} times" if ratio >= 10 else f"{ratio:.2g} times"
    finding = f"read as {load.file_unit.name}, the level is {size} what {misfit.where}"
    start_again = f"`peakcast series remove {shlex.quote(series.name)}`, and import again with --unit"
    if guessed_unit and (other := _likely_unit(1 / ratio, parse_unit(guessed_unit))):
        cause = (
            f"the series' first file named no unit, and {guessed_unit} was only assumed. "
            f"If it was in {other.name}, run {start_again} {other.name}"
        )
    else:
        cause = _likely_cause(ratio, load, series)
        if not series.is_national:
            cause += f". If it is the stored values that are wrong, run {start_again}"
    return f"{finding}; {cause}. If the values are right, add --accept-level"


def _likely_unit(ratio: float, unit: Unit) -> Unit | None:
    """The unit in which values that are `ratio` times too large would be right."""
    others = (parse_unit(f"{name}h" if unit.is_energy else name) for name in _SUGGESTED_UNITS)
    return next(
        (
            other
            for other in others
            if other.size != unit.size and 0.55 < ratio * other.size / unit.size < 1.8
        ),
        None,
    )


def _likely_cause(ratio: float, load: Load, series: Series) -> str:
    unit, step = load.file_unit, load.batch.step_minutes
    if other := _likely_unit(ratio, unit):
        return f"the values are probably {other.name} (--unit {other.name})"
    if step and not unit.is_energy and 0.75 < ratio * 60 / step < 1.33:
        return f"the values are probably energy in each {step} minutes (--unit {unit.as_energy().name})"
    if load.batch.kind == Kind.PEAK and 12 < ratio < 30:
        return "the values are probably each day's energy, not its peak"
    if series.is_national and ratio < 1:
        return "it is probably a region's or a meter's load, which needs a series of its own (--series NAME)"
    return "it is probably another series (--series NAME) or another unit (--unit)"
