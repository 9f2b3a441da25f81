"""The radiation above the atmosphere at each station, against which a day's radiation is measured."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from models.data.day_table import DAY, DayTable
from models.data.solar import radiation_above_atmosphere_mj_m2
from models.data.weather import MAX_LEAD, SOLAR
from models.weather.refits import SETTLING_DAYS, Refits

_CANDIDATE_LATITUDES = np.arange(-62.5, 65, 5)
_BRIGHTEST_CLEARNESS = 0.72
_LEVEL_WEIGHT = 0.05
_FEWEST_DAYS = 14
_LEAST_MJ_M2 = 1.0


def potential_radiation(
    observed: DayTable, stations: Sequence[str], latitudes: Mapping[str, float], first: date, last: date
) -> DayTable:
    """(day, station) in MJ/m2. NaN for a station that has neither a latitude nor a record of radiation."""
    days = np.arange(np.datetime64(first), np.datetime64(last) + 1)
    latitude = np.tile([latitudes.get(name, np.nan) for name in stations], (len(days), 1))
    for station in np.flatnonzero(np.isnan(latitude[0])):
        start = min(first, observed.first_day)
        solar_mj_m2 = observed.window(start, last + DAY)[:, station, SOLAR]
        latitude[:, station] = _likeliest_latitude(start, solar_mj_m2)[-len(days) :]
    return DayTable(first, radiation_above_atmosphere_mj_m2(latitude, days[:, None]).clip(min=_LEAST_MJ_M2))


def _likeliest_latitude(first: date, solar_mj_m2: np.ndarray) -> np.ndarray:
    """(day,), from earlier days: the latitude whose sun the brightest day of each four weeks follows best.

    With r = log(brightest clearness / 0.72), it has the least var(r) + 0.05 mean(r)^2. The level counts for
    little, since it also depends on the climate.
    """
    refits = Refits(first, len(solar_mj_m2), SETTLING_DAYS + MAX_LEAD)
    days = np.datetime64(first) + np.arange(len(solar_mj_m2))
    clearness = solar_mj_m2[:, None] / radiation_above_atmosphere_mj_m2(_CANDIDATE_LATITUDES, days[:, None])
    counts = refits.batches(solar_mj_m2 > 0).sum(axis=1, keepdims=True) >= _FEWEST_DAYS
    brightest = refits.batches(np.nan_to_num(clearness)).max(axis=1)
    ratio = np.log(np.where(counts, brightest / _BRIGHTEST_CLEARNESS, 1))
    count = refits.running_sum(counts)
    mean, mean_square = (refits.running_sum(ratio**power) / count.clip(min=1) for power in (1, 2))
    best = (mean_square - (1 - _LEVEL_WEIGHT) * mean**2).argmin(axis=1)
    return np.where(count[:, 0] > 0, _CANDIDATE_LATITUDES[best], np.nan)[refits.of_day]
