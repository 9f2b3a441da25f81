"""Spread each year's energy over its hours, keeping the hours that have already happened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from models.data.day_table import DAY, DayTable, interval_starts
from models.data.history import Known
from models.data.series import LOAD_HOURS_PER_ENERGY_UNIT
from models.findings import Code, Finding
from models.forecast import Forecast
from models.year.energy import YEARS, EnergyForecast
from models.year.past import load_floor

_SURPRISING_SHARE = 0.25
_DURATION_POINTS = 101
_STALE_DAYS = 31


@dataclass(frozen=True, eq=False)
class Year:
    number: int
    load: np.ndarray  # (day, 24)
    energy_origin: str
    elapsed_days: int = 0  # the leading days that are actual load, gaps filled
    findings: tuple[Finding, ...] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)  # for the forecast's details

    @property
    def energy(self) -> float:
        return energy_of(self.load)


def energy_of(load: np.ndarray) -> float:
    return float(load.sum()) / LOAD_HOURS_PER_ENERGY_UNIT


def days_of(first_year: int, years: int = 1) -> np.ndarray:
    return np.arange(f"{first_year}-01-01", f"{first_year + years}-01-01", dtype="datetime64[D]")


def month_index(days: np.ndarray) -> np.ndarray:
    """
    >>> month_index(np.array(["2024-01-31", "2024-12-01"], "datetime64[D]"))
    array([ 0, 11])
    """
    return days.astype("datetime64[M]").astype(int) % 12


def scaled_to(shape: np.ndarray, energy: float) -> np.ndarray:
    """The shape, or a flat one if it is all zeros, made to hold that energy."""
    shape = shape if shape.any() else np.ones_like(shape)
    return shape * (energy / energy_of(shape))


def allocate(known: Known, shape: DayTable, energy_forecast: EnergyForecast) -> list[Year]:
    """This year and the next two. `shape` is their hours' load above the floor, on any scale."""
    return [_allocate_year(known, known.day.year + ahead, shape, energy_forecast) for ahead in range(YEARS)]


def _allocate_year(known: Known, year: int, shapes: DayTable, energy_forecast: EnergyForecast) -> Year:
    first, end = date(year, 1, 1), date(year + 1, 1, 1)
    shape = shapes.window(first, end)
    elapsed_days = max(0, (known.hourly.end_day - first).days)
    floor = load_floor(known.hourly)
    elapsed = _fill_gaps(known.hourly.window(first, end)[:elapsed_days], shape[:elapsed_days], floor)
    monthly = energy_forecast.energy[year - known.day.year]
    expected = _energy_to_come(year, shape, elapsed_days, monthly, floor)
    least = energy_of(np.full_like(shape[elapsed_days:], floor))
    to_come, origin, findings = expected, energy_forecast.origin, energy_forecast.findings
    if (planned := known.plan.annual_energy.get(year)) is not None:
        unit, used = known.series.energy_unit, energy_of(elapsed)
        figures = {"year": year, "planned": planned, "unit": unit}
        if planned <= used + least:
            findings += (Code.PLAN_SET_ASIDE.of(**figures, used=used),)
        else:
            to_come, origin, findings = planned - used, "operator", ()
            if abs(to_come - expected) > _SURPRISING_SHARE * abs(expected):
                findings = (Code.PLAN_SURPRISING.of(**figures, left=to_come, expected=expected),)
    if year == known.day.year and (known.day - known.hourly.end_day).days > _STALE_DAYS:
        findings += (Code.HOURS_END.of(day=known.hourly.end_day - DAY),)
    load = np.concatenate([elapsed, scaled_to(shape[elapsed_days:], max(to_come - least, 0)) + floor])
    return Year(year, load, origin, elapsed_days, findings)


def _fill_gaps(actual: np.ndarray, shape: np.ndarray, floor: float) -> np.ndarray:
    present = np.isfinite(actual)
    modelled = shape[present].sum()
    scale = (actual[present] - floor).sum() / modelled if modelled else 1.0
    return np.where(present, actual, shape * scale + floor)


def _energy_to_come(
    year: int, shape: np.ndarray, elapsed_days: int, monthly: np.ndarray, floor: float
) -> float:
    """The energy of the months ahead, and of the share of this month that is left."""
    months, daily = month_index(days_of(year)), shape.sum(axis=1) + np.finfo(float).tiny
    share_of_month = daily / np.bincount(months, daily)[months]
    day_at_floor = energy_of(np.full(24, floor))
    above_floor = monthly - day_at_floor * np.bincount(months)
    return float((share_of_month * above_floor[months] + day_at_floor)[elapsed_days:].sum())


def as_forecast(years: Sequence[Year], **details: Any) -> Forecast:
    load = np.concatenate([year.load for year in years])
    return Forecast(
        times=interval_starts(date(years[0].number, 1, 1), len(load), 60),
        values=load.ravel(),
        details={"years": {str(year.number): _summary(year) for year in years}, **details},
        findings=tuple(finding for year in years for finding in year.findings),
    )


def _summary(year: Year) -> dict[str, Any]:
    return {
        "energy": year.energy,
        "energy_origin": year.energy_origin,
        "duration_curve": duration_curve(year.load).tolist(),
        **year.figures,
    }


def duration_curve(load: np.ndarray) -> np.ndarray:
    """The load that is exceeded for 0%, 1% and so on to 100% of the hours."""
    ordered = np.sort(load, axis=None)  # For so many points, sorting is quicker than np.quantile.
    ranks = np.linspace(len(ordered) - 1, 0, _DURATION_POINTS)
    below, above = ordered[np.floor(ranks).astype(int)], ordered[np.ceil(ranks).astype(int)]
    return below + (above - below) * (ranks % 1)
