"""The state of one series on one night, as the command line, the alert and the report all tell it."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.data.day_table import DAY
from models.data.series import NATIONAL, Series
from models.data.weather import WeatherOrigin
from models.forecast import LONG_RANGE, Product
from tasks.observations.batch import Kind
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.calendars import calendar_to_show
from tasks.store.database import open_store
from tasks.store.forecasts import Published, find_forecast, find_update, read_values
from tasks.store.observations import newest_time, read_supplies
from tasks.store.runs import ProductOutcome, Result, read_outcomes
from tasks.store.series import select_series
from tasks.store.views import peak_errors

ERROR_DAYS = 60
_SUPPLY_DAYS = 10
DORMANT_DAYS = 31
# KMA's daily row is two days old at midnight.
_ALLOWED_AGE_DAYS = {"daily peak": 1, "hourly load": 1, "weather": 3}


@dataclass(frozen=True)
class LowDay:
    """A coming day whose lowest hour has a chance of one in ten, or more, of falling below a limit."""

    day: date
    q10: float
    limit: float
    is_record: bool  # whether the limit is the lowest hour of recent years, or else the operator's


@dataclass(frozen=True, eq=False)
class NightSummary:
    series: Series
    night: date
    forecasts: dict[Product, Published]  # tonight's, and the long-range ones that still stand
    outcomes: list[ProductOutcome]
    peaks: pd.DataFrame  # each coming day's forecast with its quantiles; empty without one
    minima: pd.DataFrame  # likewise
    errors: pd.DataFrame  # recent lead-1 peak forecasts beside what happened
    newest: dict[str, date | None]  # the newest day of each input before the night
    supply: float | None  # available on the last day of today's kind; today's own is not published yet

    @property
    def newest_load(self) -> date | None:
        return max(filter(None, (self.newest["daily peak"], self.newest["hourly load"])), default=None)

    @property
    def main_product(self) -> Product:
        """The one without which the night has failed. A site metered for a few hours a day has no peaks."""
        return (
            Product.HOURLY if self.newest["hourly load"] and not self.newest["daily peak"] else Product.PEAK
        )

    @property
    def has_forecast(self) -> bool:
        return self.main_product in self.forecasts

    @property
    def failures(self) -> list[ProductOutcome]:
        """A lesser product that was skipped for want of history is none."""
        return [
            outcome
            for outcome in self.outcomes
            if outcome.result is Result.FAILED
            or (outcome.result is Result.SKIPPED and outcome.product is self.main_product)
        ]

    @property
    def is_grid(self) -> bool:
        """The nation or a region, rather than a meter."""
        return self.series.unit == "MW"

    @property
    def is_in_use(self) -> bool:
        """`national` always exists, but need not hold anything."""
        return self.newest_load is not None

    @property
    def is_dormant(self) -> bool:
        newest = self.newest_load or date.min
        return self.series.name != NATIONAL.name and (self.night - newest).days > DORMANT_DAYS

    @property
    def hindsight_days(self) -> int:
        """How many of the scored days had the observed weather, which flatters their errors."""
        return int((self.errors["weather_origin"] == WeatherOrigin.OBSERVED.label).sum())

    @property
    def peak(self) -> float | None:
        return float(self.peaks["forecast"].iloc[0]) if len(self.peaks) else None

    def details_of(self, product: Product, day: date) -> dict[str, Any]:
        published = self.forecasts.get(product)
        return published.details.get("days", {}).get(str(day), {}) if published else {}

    @property
    def likely_hour(self) -> int | None:
        return self.details_of(Product.PEAK, self.night).get("likely_hour")

    def low_days(self, national_threshold_mw: float | None) -> list[LowDay]:
        if not (self.is_grid and len(self.minima)):
            return []
        threshold = national_threshold_mw if self.series.name == NATIONAL.name else None
        limits = {True: self.forecasts[Product.MINIMUM].details.get("record_low"), False: threshold}
        low_days: dict[date, LowDay] = {}
        for is_record, limit in limits.items():
            for row in self.minima.itertuples():
                if limit is not None and row.q10 < limit:
                    low_days.setdefault(row.time.date(), LowDay(row.time.date(), row.q10, limit, is_record))
        return [low_days[day] for day in sorted(low_days)]

    @property
    def reserve_pct(self) -> float | None:
        return 100 * (self.supply / self.peak - 1) if self.supply and self.peak else None

    @property
    def yesterday_error_pct(self) -> float | None:
        errors = self.errors.loc[self.errors["time"] == pd.Timestamp(self.night - DAY), "error_pct"].dropna()
        return float(errors.iloc[0]) if len(errors) else None

    @property
    def normal_error_pct(self) -> float | None:
        """The mean absolute error before yesterday."""
        earlier = self.errors.loc[self.errors["time"] < pd.Timestamp(self.night - DAY), "error_pct"].dropna()
        return float(earlier.abs().mean()) if len(earlier) else None

    @property
    def stale_inputs(self) -> list[str]:
        return [
            name
            for name, allowed_days in _ALLOWED_AGE_DAYS.items()
            if (newest := self.newest[name]) and (self.night - newest).days > allowed_days
        ]

    def headline(self) -> str:
        if self.peak is None:
            reasons = [outcome.reason for outcome in self.outcomes if outcome.product is Product.PEAK]
            return " ".join(
                [f"{self.series.name}: no peak forecast for {self.night}.", *filter(None, reasons)]
            )
        today, label = self.peaks.iloc[0], self.forecasts[Product.PEAK].label
        band = (
            f", 80% range {show(today['q10'])} to {show(today['q90'])}" if np.isfinite(today["q10"]) else ""
        )
        hour = (
            ""
            if self.likely_hour is None
            else f", likely {self.likely_hour:02}:00-{self.likely_hour + 1:02}:00"
        )
        update = f", update of {label.issued_at:%H:%M}" if label.issued_at else ""
        return (
            f"{self.series.name}: peak of {show(self.peak)} {label.unit} on {self.night}{band}{hour} "
            f"({label.model}, {label.quality}{update})."
        )


def watched(summaries: list[NightSummary]) -> list[NightSummary]:
    """The series that alerts and the status go by. One whose files stopped coming a month ago is let be."""
    in_use = [summary for summary in summaries if summary.is_in_use]
    return [summary for summary in in_use if not summary.is_dormant] or in_use


def is_out(summaries: list[NightSummary]) -> bool:
    """Whether the night's work is done. A meter that was tried and failed does not hold it open."""
    return any(summary.has_forecast for summary in watched(summaries)) and all(
        summary.has_forecast or (summary.outcomes and summary.series.name != NATIONAL.name)
        for summary in watched(summaries)
    )


def show(value: float, beside: float = 0) -> str:
    """Whole numbers, unless the value and the one that it stands beside are both small.

    >>> show(85183.4), show(12.34), show(12.34, beside=85183.4)
    ('85,183', '12.3', '12')
    """
    return f"{value:,.0f}" if max(abs(value), abs(beside)) >= 100 else f"{value:.1f}"


def newest_night(settings: Settings, series_name: str) -> date:
    """The last night with a forecast; today if there is none."""
    with open_store(settings).read() as connection:
        found = [
            find_forecast(connection, series_name, product, clock.today(), or_earlier=True)
            for product in (Product.PEAK, Product.HOURLY)
        ]
    return max((published.label.night for published in found if published), default=clock.today())


def read_summaries(
    settings: Settings, night: date, series_name: str | None = None, updated_until: datetime | None = None
) -> list[NightSummary]:
    """Of the named series, or of all. The forecasts are the night's own, or its last update up to a time."""
    with open_store(settings).read() as connection:
        chosen = select_series(connection, series_name)
        return [_read(connection, settings, series, night, updated_until) for series in chosen]


def _read(
    connection: sa.Connection, settings: Settings, series: Series, night: date, updated_until: datetime | None
) -> NightSummary:
    forecasts = {}
    for product in Product:
        found = updated_until and find_update(connection, series.name, product, updated_until)
        if found := found or find_forecast(connection, series.name, product, night, product in LONG_RANGE):
            forecasts[product] = found

    def values_of(product: Product) -> pd.DataFrame:
        return read_values(connection, forecasts[product].id) if product in forecasts else pd.DataFrame()

    def newest(kind: Kind, *owners: str) -> date | None:
        times = [time for owner in owners if (time := newest_time(connection, kind, owner, night))]
        return max(times).date() if times else None

    return NightSummary(
        series=series,
        night=night,
        forecasts=forecasts,
        outcomes=read_outcomes(connection, series.name, night, night),
        peaks=values_of(Product.PEAK),
        minima=values_of(Product.MINIMUM),
        errors=peak_errors(connection, series.name, night - ERROR_DAYS * DAY, night),
        newest={
            "daily peak": newest(Kind.PEAK, series.name),
            "hourly load": newest(Kind.HOURLY, series.name),
            "weather": newest(Kind.WEATHER_DAILY, *series.stations),
            "sales": newest(Kind.SALES, series.name),
        },
        supply=_supply(connection, settings, series, night),
    )


def _supply(connection: sa.Connection, settings: Settings, series: Series, night: date) -> float | None:
    if not (supplies := read_supplies(connection, series.name, night - _SUPPLY_DAYS * DAY, night)):
        return None
    calendar = calendar_to_show(connection, settings.home, series)
    alike = [day for day in supplies if calendar.is_working_day(day) == calendar.is_working_day(night)]
    return supplies[max(alike)] if alike else None
