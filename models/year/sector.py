"""The long term: fixed load curves of the sectors, weighted by the energy that the operator expects."""

from dataclasses import replace
from datetime import date

import numpy as np

from models.data.calendar import SATURDAY, SUNDAY, Calendar
from models.data.day_table import DayTable
from models.data.history import Known
from models.data.series import Sector
from models.errors import ModelError
from models.findings import Code
from models.forecast import Forecast, ModelLookup
from models.year.allocation import Year, allocate, as_forecast, days_of, month_index, scaled_to
from models.year.energy import YEARS, EnergyForecast, monthly_energy_forecast
from models.year.modulation import modulate, ratio
from models.year.past import recent_hours, weekday_of

MOST_YEARS = 20
# The sectors' share in the coefficients of years 1 to 4. From year 5 they stand alone.
_SECTOR_SHARES = (0.0, 0.0, 1 / 3, 2 / 3)
_SURPRISING_STEP = 0.15


class SectorModel:
    def __init__(self, lookup: ModelLookup) -> None:
        self._lookup = lookup

    def forecast(self, known: Known) -> Forecast:
        sectors = known.plan.sectors
        if not sectors:
            raise ModelError(
                f"The plan has no sectors for {known.series.name}: "
                "name sector_curves and sector_energies in plan.toml."
            )
        if (last := _last_year(sectors)) < known.day.year:
            raise ModelError(f"The sectors' energies end in {last}: add the years ahead.")
        return as_forecast(_sector_years(known, monthly_energy_forecast(known, self._lookup)))


def later_years(known: Known, energy_forecast: EnergyForecast, third: Year) -> list[Year]:
    """The years after another model's third, if the plan's sectors reach so far."""
    if _last_year(known.plan.sectors) <= third.number:
        return []
    fourth, *rest = _sector_years(known, energy_forecast)[YEARS:]
    if abs(fourth.energy - third.energy) > _SURPRISING_STEP * third.energy:
        step = Code.SECTORS_STEP.of(
            before=third.energy, after=fourth.energy, unit=known.series.energy_unit, year=fourth.number
        )
        fourth = replace(fourth, findings=(step,))
    return [fourth, *rest]


def _last_year(sectors: tuple[Sector, ...]) -> int:
    return max((year for sector in sectors for year in sector.energy_by_year), default=0)


def _sector_years(known: Known, energy_forecast: EnergyForecast) -> list[Year]:
    sectors, this_year = known.plan.sectors, known.day.year
    count = int(np.clip(_last_year(sectors) - this_year + 1, YEARS, MOST_YEARS))
    shapes = _shapes(known, count)
    first_given = min(year for sector in sectors for year in sector.energy_by_year)
    totals = {
        year: sum(_energy_in(sector, year) for sector in sectors)
        for year in range(first_given, _last_year(sectors) + 1)
    }
    planned = {**totals, **known.plan.annual_energy}
    near = DayTable(date(this_year, 1, 1), np.concatenate(shapes[:YEARS]))
    years = allocate(replace(known, plan=replace(known.plan, annual_energy=planned)), near, energy_forecast)
    # Years before the first that the plan gives lie on a line from the third year to it.
    anchors = {years[-1].number: years[-1].energy} | {
        year: planned[year] for year in sorted(planned) if year > years[-1].number
    }
    for number, shape in enumerate(shapes[YEARS:], this_year + YEARS):
        energy = float(np.interp(number, list(anchors), list(anchors.values())))
        years.append(Year(number, scaled_to(shape, energy), "operator"))
    return years


def _shapes(known: Known, count: int) -> list[np.ndarray]:
    days = days_of(known.day.year, len(_SECTOR_SHARES))
    load, _ = modulate(recent_hours(known.hourly), days, known.calendar)
    short_term = DayTable(date(known.day.year, 1, 1), load)
    shapes = []
    for ahead, year in enumerate(range(known.day.year, known.day.year + count)):
        shape = sum_of_sectors(known.plan.sectors, year, known.calendar)
        if ahead < len(_SECTOR_SHARES):
            near = short_term.window(date(year, 1, 1), date(year + 1, 1, 1))
            shape = _interpolate(near, shape, _SECTOR_SHARES[ahead])
        shapes.append(shape)
    return shapes


def sum_of_sectors(sectors: tuple[Sector, ...], year: int, calendar: Calendar) -> np.ndarray:
    days = days_of(year)
    weekday = weekday_of(days)
    rest_day = (weekday == SUNDAY) | np.array([calendar.holiday(day) is not None for day in days.tolist()])
    cell = month_index(days), np.where(rest_day, 2, weekday == SATURDAY)
    return np.sum([scaled_to(sector.curve[cell], _energy_in(sector, year)) for sector in sectors], axis=0)


def _energy_in(sector: Sector, year: int) -> float:
    given = sorted(sector.energy_by_year)
    return float(np.interp(year, given, [sector.energy_by_year[year] for year in given]))


def _interpolate(near: np.ndarray, far: np.ndarray, share: float) -> np.ndarray:
    """The day coefficients and the hour coefficients, each that share of the way from near to far."""
    both = np.stack([near, far])
    daily = both.mean(axis=2, keepdims=True)
    days, hours = ratio(daily, daily.mean(axis=1, keepdims=True)), ratio(both, daily)
    weights = [1 - share, share]
    return np.average(days, axis=0, weights=weights) * np.average(hours, axis=0, weights=weights)
