"""What is being forecast, and what its operator says about it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from enum import StrEnum

import numpy as np
import pandas as pd

from models.data.calendar import KOREA
from models.data.day_table import DayTable

ENERGY_UNITS = {"MW": "GWh", "kW": "MWh"}
UNITS_PER_MW = {"MW": 1.0, "kW": 1000.0}
# One unit of energy is a thousand hours at one unit of load, in either pair of units.
LOAD_HOURS_PER_ENERGY_UNIT = 1000.0
SITE_PREFIX = "site:"  # of the station that is a series' own weather
MAINLAND, JEJU = "mainland", "jeju"  # the areas that KPX forecasts
# Roughly each region's share of the nation's load, and of its solar panels, which are most in the south.
_LOAD_SHARES = {
    "108": 25,
    "159": 17,
    "143": 13,
    "133": 12,
    "156": 10,
    "119": 10,
    "112": 6,
    "114": 5,
    "184": 2,
}
_SOLAR_SHARES = {"108": 5, "159": 8, "143": 16, "133": 22, "156": 28, "119": 8, "112": 4, "114": 7, "184": 2}
_OTHER_SHARE = 10
RESERVE_WEIGHT = 1e-9  # a station with no weight counts only for what all the others lack
_LEAST_GRID_MW = 100
_JEJU_STATION = "184"


class Role(StrEnum):
    GRID = "grid"  # a nation or a region, whose records and lows matter to those who run it
    SITE = "site"  # a building or a plant


@dataclass(frozen=True)
class Series:
    """A load: the nation's, a region's or a meter's. The first station serves one-station models."""

    name: str
    unit: str
    stations: tuple[str, ...]
    role: Role = Role.SITE
    country: str | None = KOREA  # whose holidays it keeps
    stated_weights: tuple[tuple[str, float], ...] = ()  # of stations, in place of the usual ones
    reference_area: str | None = None  # the forecast of KPX that it is scored beside
    products: tuple[str, ...] | None = None  # None: all

    @property
    def energy_unit(self) -> str:
        return ENERGY_UNITS[self.unit]

    @property
    def is_national(self) -> bool:
        """Korea's load: the services feed it, it is checked strictly, and a night fails without it."""
        return self.name == NATIONAL.name

    def gets(self, product: str) -> bool:
        return self.products is None or product in self.products

    def weights(self, of_sun: bool = False) -> np.ndarray:
        """(station,). Unless they are stated, the main station leads, and a site's own weather stands alone.

        >>> Series("plant", "kW", ("159", "108")).weights().tolist()
        [1.0, 0.25]
        """
        if self.stated_weights:
            weights = [dict(self.stated_weights).get(name, 0) for name in self.stations]
        elif self.is_national or set(self.stations) >= set(NATIONAL.stations):
            shares = _SOLAR_SHARES if of_sun else _LOAD_SHARES
            weights = [shares.get(name, _OTHER_SHARE) for name in self.stations]
        elif any(is_own := [name.startswith(SITE_PREFIX) for name in self.stations]):
            weights = list(is_own)
        else:
            weights = [1 / rank**2 for rank in range(1, len(self.stations) + 1)]
        return np.array(weights, dtype=float).clip(min=RESERVE_WEIGHT)

    def at_stations(self, names: Iterable[str]) -> "Series":
        """Each once, and a site's own weather first."""
        ordered = sorted(
            dict.fromkeys(names), key=lambda name: self.is_national or not name.startswith(SITE_PREFIX)
        )
        return replace(self, stations=tuple(ordered))

    def as_its_load_suggests(self, highest_load: float) -> "Series":
        """The role and the reference area that a new series gets.

        >>> island, hotel = (Series("a", "MW", ("184",)).as_its_load_suggests(load) for load in (900, 2))
        >>> island.role.value, island.reference_area, hotel.role.value, hotel.reference_area
        ('grid', 'jeju', 'site', None)
        """
        is_large = highest_load >= _LEAST_GRID_MW * UNITS_PER_MW[self.unit]
        is_jeju = is_large and (self.name.lower() == JEJU or self.stations == (_JEJU_STATION,))
        return replace(
            self, role=Role.GRID if is_large else Role.SITE, reference_area=JEJU if is_jeju else None
        )


NATIONAL = Series(
    "national",
    "MW",
    ("108", "159", "143", "133", "156", "112", "119", "114", "184"),
    Role.GRID,
    reference_area=MAINLAND,
)


@dataclass(frozen=True, eq=False)
class Sector:
    """A class of customers with a fixed load curve, and its expected energy by year."""

    name: str
    # Relative load by (month, kind of day, hour); the kinds are weekday, Saturday, Sunday or holiday.
    curve: np.ndarray
    energy_by_year: Mapping[int, float]


@dataclass(frozen=True, eq=False)
class Plan:
    """The operator's own figures. Energies are in the series' energy unit."""

    annual_energy: Mapping[int, float] = field(default_factory=dict)
    sectors: tuple[Sector, ...] = ()
    # First days of months whose sales were one-off shocks. None: find them automatically.
    sales_pulses: tuple[date, ...] | None = None
    fine_step_minutes: int = 5


def monthly_energy(hourly: DayTable) -> pd.Series:
    """The energy of each month that has nine tenths of its hours, with gaps counted at its mean."""
    months = hourly.to_series().resample("MS").agg(["mean", "count"])
    hours = 24 * months.index.days_in_month
    return (months["mean"] * hours / LOAD_HOURS_PER_ENERGY_UNIT)[months["count"] >= 0.9 * hours]
