"""What every peer gets: the load, and the ensemble's own calendar and corrected weather."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.data import BULLETINS, history_of, import_path, imported_home
from models.data.history import History
from models.data.weather import MAX_LEAD, WeatherMode
from models.day_ahead.features.covariates import Covariates
from models.forecast import Product
from models.reuse.cache import Cache
from models.reuse.window import LOOKBACK_DAYS
from tasks.files.hints import Hints

SEARCH_YEAR, TEST_YEAR = 2018, 2019
WEATHER = ["temp", "night_drop", "day_rise", "humidity", "radiation"]
_CALENDAR = (
    *("idleness", "idleness_before", "idleness_after", "lunar_shutdown", "summer_week"),
    *("season", "holiday_summary", "weekday"),
)


@dataclass(frozen=True, eq=False)
class Inputs:
    """One series at one lead, by target day."""

    lead: int
    load: pd.DataFrame  # its logarithm: one column for the peak, or 24 for the hours
    calendar: pd.DataFrame
    observed: pd.DataFrame  # the day's weather, and its change from the day before
    foreseen: pd.DataFrame  # the same, as the night of issue had it
    foreseen_first: pd.DataFrame  # the same at lead 1, for a model that steps through the days
    last_day: pd.DataFrame  # the last known day's hours, less their mean, in logarithms

    def mape_pct(self, forecasts: pd.DataFrame) -> float:
        """Of forecasts of some days of `load`. A missing forecast makes it NaN."""
        actual = self.load.loc[forecasts.index].to_numpy()
        log_ratios = (forecasts.to_numpy() - actual)[np.isfinite(actual)]
        return float(100 * np.abs(np.expm1(log_ratios)).mean())


def nation_and_jeju(data_folder: Path) -> list[History]:
    with imported_home(data_folder, BULLETINS) as settings:
        import_path(settings, data_folder / "other_series/jeju_hourly.csv", "jeju", Hints(stations=("184",)))
        return [history_of(settings, name) for name in ("national", "jeju")]


def inputs_by_lead(
    history: History, product: Product, year: int, leads: int, mode: WeatherMode = WeatherMode.ARCHIVED
) -> Iterator[Inputs]:
    """For this year and the six before it, which are those that the ensemble learns from."""
    cache, known = Cache(), history.known_on(date(year, 12, 31), mode, leads)
    cache.start_night(known)
    covariates = Covariates(known, cache)
    rows = np.arange(LOOKBACK_DAYS + MAX_LEAD, covariates.today + 1)
    days = pd.date_range(cache.window.day(rows[0]), periods=len(rows)).as_unit("ns")
    flags = covariates.calendar.on(rows)
    calendar = pd.concat([pd.DataFrame(flags[name], days).add_prefix(name) for name in _CALENDAR], axis=1)

    def weather(lead: int) -> pd.DataFrame:
        paths = covariates.weather_paths(rows, min(lead, 1) if mode is WeatherMode.OBSERVED else lead)
        today, yesterday = (_with_degrees(pd.DataFrame(paths[:, back], days, WEATHER)) for back in (0, 1))
        return today.join((today - yesterday).add_suffix("_change"))

    hours, peaks = (
        pd.DataFrame(np.log(cache.window.take(table, rows)), days) for table in (history.hourly, history.peak)
    )
    load = hours if product is Product.HOURLY else peaks
    shape = hours.sub(hours.mean(axis=1), axis=0).ffill().add_prefix("last_hour")
    shape = shape.join(shape[["last_hour17", "last_hour23"]].diff().add_suffix("_change"))
    for lead in range(1, leads + 1):
        yield Inputs(lead, load, calendar, weather(0), weather(lead), weather(1), shape.shift(lead).fillna(0))


def _with_degrees(weather: pd.DataFrame) -> pd.DataFrame:
    heating, cooling = (14 - weather["temp"]).clip(lower=0), (weather["temp"] - 18).clip(lower=0)
    return weather.assign(heating=heating, cooling=cooling, muggy=cooling * weather["humidity"] / 100)
