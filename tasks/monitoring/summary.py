"""What is stored about one series on one night. `attention` judges it."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.data.day_table import DAY
from models.data.series import Series
from models.data.weather import WeatherOrigin
from models.forecast import LONG_RANGE, PRODUCTS, Product
from models.wording import ENGLISH, phrase, show
from tasks.observations.batch import Kind
from tasks.runtime.settings import Settings
from tasks.store.calendars import read_calendar
from tasks.store.database import open_store
from tasks.store.forecasts import Published, find_forecast, read_issues, read_values, standing
from tasks.store.observations import newest_time, read_supplies
from tasks.store.runs import ProductOutcome, read_outcomes
from tasks.store.series import select_series
from tasks.store.views import peak_errors

ERROR_DAYS = 60
_SUPPLY_DAYS = 10
_DAILY = (Product.PEAK, Product.MINIMUM)
DORMANT_DAYS = 31
# KMA's daily row is two days old at midnight.
_ALLOWED_AGE_DAYS = {"daily peak": 1, "hourly load": 1, "weather": 3}


@dataclass(frozen=True, eq=False)
class NightSummary:
    series: Series
    night: date
    forecasts: dict[Product, Published]  # the newest of that day, and the long-range ones that still stand
    before_update: dict[Product, Published]  # the night's own, where an update stands in its place
    outcomes: list[ProductOutcome]
    peaks: pd.DataFrame  # each coming day's forecast with its quantiles; empty without one
    minima: pd.DataFrame  # likewise
    peaks_before_update: pd.DataFrame
    errors: pd.DataFrame  # recent lead-1 peak forecasts beside what happened
    newest: dict[str, date | None]  # the newest day of each input before the night
    supply: float | None  # available on the last day of today's kind; today's own is not published yet

    @property
    def newest_load(self) -> date | None:
        return max(filter(None, (self.newest["daily peak"], self.newest["hourly load"])), default=None)

    @property
    def main_product(self) -> Product:
        """The one without which the night has failed. A site metered for a few hours a day has no peaks."""
        has_no_peaks = self.newest["hourly load"] and not self.newest["daily peak"]
        if has_no_peaks and self.series.gets(Product.HOURLY):
            return Product.HOURLY
        return next(filter(self.series.gets, PRODUCTS))

    @property
    def has_forecast(self) -> bool:
        return self.main_product in self.forecasts

    @property
    def is_in_use(self) -> bool:
        """`national` always exists, but need not hold anything."""
        return self.newest_load is not None

    @property
    def is_dormant(self) -> bool:
        newest = self.newest_load or date.min
        return not self.series.is_national and (self.night - newest).days > DORMANT_DAYS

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

    @property
    def reserve_pct(self) -> float | None:
        return 100 * (self.supply / self.peak - 1) if self.supply and self.peak else None

    @cached_property
    def _errors_pct(self) -> dict[date, float]:
        pairs = zip(
            self.errors["time"].to_numpy("datetime64[D]").tolist(), self.errors["error_pct"], strict=True
        )
        return {day: error_pct for day, error_pct in pairs if not pd.isna(error_pct)}

    @property
    def yesterday_error_pct(self) -> float | None:
        return self._errors_pct.get(self.night - DAY)

    @property
    def normal_error_pct(self) -> float | None:
        """The mean absolute error before yesterday."""
        earlier = [abs(error_pct) for day, error_pct in self._errors_pct.items() if day < self.night - DAY]
        return sum(earlier) / len(earlier) if earlier else None

    @property
    def stale_inputs(self) -> list[str]:
        return [
            name
            for name, allowed_days in _ALLOWED_AGE_DAYS.items()
            if (newest := self.newest[name]) and (self.night - newest).days > allowed_days
        ]

    def headline(self, language: str = ENGLISH) -> str:
        say, name = partial(phrase, language=language), self.series.name
        if self.peak is None and self.has_forecast and not self.series.gets(Product.PEAK):
            label = self.forecasts[self.main_product].label
            return say(
                "without_peak",
                series=name,
                products=list(self.forecasts),
                day=self.night,
                quality=label.quality,
            )
        if self.peak is None:
            causes = [each.cause for each in self.outcomes if each.product is Product.PEAK and each.cause]
            return say("no_peak", series=name, day=self.night, cause=causes)
        today, label, hour = self.peaks.iloc[0], self.forecasts[Product.PEAK].label, self.likely_hour
        return say(
            "peak",
            series=name,
            load=show(self.peak),
            unit=label.unit,
            day=self.night,
            range=say("range", low=show(today["q10"]), high=show(today["q90"]))
            if np.isfinite(today["q10"])
            else "",
            hour="" if hour is None else say("hour", start=hour, end=hour + 1),
            model=label.model,
            quality=label.quality,
            update=say("update", at=f"{label.issued_at:%H:%M}") if label.issued_at else "",
        )


def read_summaries(
    settings: Settings, night: date, series_name: str | None = None, updated_until: datetime = datetime.max
) -> list[NightSummary]:
    """Of the named series, or of all."""
    with open_store(settings).read() as connection:
        return summarise(connection, settings, select_series(connection, series_name), night, updated_until)


def summarise(
    connection: sa.Connection,
    settings: Settings,
    chosen: list[Series],
    night: date,
    updated_until: datetime = datetime.max,
) -> list[NightSummary]:
    """The tables are read for all of them together, as there may be a thousand."""
    names = [series.name for series in chosen]
    issues = {
        key: standing([issue for issue in every if (issue.label.issued_at or datetime.min) <= updated_until])
        for key, every in read_issues(connection, names, night).items()
    }
    daily = [each.id for (_, product), some in issues.items() if product in _DAILY for each in some]
    values = _by(read_values(connection, *daily), "forecast_id")
    errors = _by(peak_errors(connection, names, night - ERROR_DAYS * DAY, night), "series")
    newest_of = cache(lambda kind, owner: newest_time(connection, kind, owner, night))

    def newest(kind: Kind, *owners: str) -> date | None:
        return max((time.date() for owner in owners if (time := newest_of(kind, owner))), default=None)

    def summary(series: Series) -> NightSummary:
        forecasts, before = {}, {}
        for product in filter(series.gets, Product):
            if found := issues.get((series.name, product)):
                forecasts[product] = found[-1]
                if found[-1].label.issued_at and not found[0].label.issued_at:
                    before[product] = found[0]
            elif product in LONG_RANGE and (
                kept := find_forecast(connection, series.name, product, night, True)
            ):
                forecasts[product] = kept
        peaks, minima, own_peaks = (
            values[each and each.id] for each in (*map(forecasts.get, _DAILY), before.get(Product.PEAK))
        )
        return NightSummary(
            series=series,
            night=night,
            forecasts=forecasts,
            before_update=before,
            outcomes=[
                each
                for each in read_outcomes(connection, series.name, night, night)
                if series.gets(each.product)
            ],
            peaks=peaks,
            minima=minima,
            peaks_before_update=own_peaks,
            errors=errors[series.name],
            newest={
                "daily peak": newest(Kind.PEAK, series.name),
                "hourly load": newest(Kind.HOURLY, series.name),
                "weather": newest(Kind.WEATHER_DAILY, *series.stations),
                "sales": newest(Kind.SALES, series.name),
            },
            supply=_supply(connection, settings, series, night),
        )

    return list(map(summary, chosen))


def _by(rows: pd.DataFrame, column: str) -> dict[Any, pd.DataFrame]:
    """A key that has no rows gives an empty frame."""
    parts = {key: part.reset_index(drop=True) for key, part in rows.groupby(column)}
    return defaultdict(lambda: rows[:0], parts)


def _supply(connection: sa.Connection, settings: Settings, series: Series, night: date) -> float | None:
    if not (supplies := read_supplies(connection, series.name, night - _SUPPLY_DAYS * DAY, night)):
        return None
    calendar = read_calendar(connection, settings.home, series)
    alike = [day for day in supplies if calendar.is_working_day(day) == calendar.is_working_day(night)]
    return supplies[max(alike)] if alike else None
