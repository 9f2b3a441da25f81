"""The one place where history is cut at an issue time. Nights, backfills and backtests all use it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, time
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from models.data.calendar import Calendar
from models.data.day_table import DAY, DayTable
from models.data.series import RESERVE_WEIGHT, Plan, Series
from models.data.weather import (
    LEADS,
    MAX_LEAD,
    TEMP_MEAN,
    DayWeather,
    WeatherMode,
    WeatherOrigin,
    add_noise,
    fill_from_neighbours,
    has_temperature,
    normal_days,
)

SALES_DELAY_MONTHS = 3
_FEWEST_SHARED_DAYS, _LEAST_CORRELATION = 21, 0.4


def _no_sales() -> pd.Series:
    return pd.Series(index=pd.DatetimeIndex([]), dtype=float)


@dataclass(frozen=True, eq=False)
class Known:
    """All that a model may use at `issue_time` on `day`. Tables end before `day`, perhaps long before."""

    day: date
    series: Series
    calendar: Calendar
    plan: Plan
    peak: DayTable  # (day,)
    hourly: DayTable  # (day, 24)
    fine: DayTable  # (day, step), at the series' own step
    sales: pd.Series  # indexed by first days of months; gaps are absent
    daily_weather: DayTable  # (day, station, DAILY_FIELDS)
    hourly_weather: DayTable  # (day, 24, station, HOURLY_FIELDS)
    # The daily weather forecasts that earlier nights had: (night, lead, station, DAILY_FIELDS).
    past_weather_forecasts: DayTable
    # One entry for each day to forecast, starting with `day`.
    target_weather: tuple[DayWeather, ...]
    yesterday_is_provisional: bool
    issue_time: time = time(0)
    # (24,): the load in the hours of `day` that had ended by then, and NaN in the others.
    today: np.ndarray = field(default_factory=lambda: np.full(24, np.nan))
    # A backtest scores one lead. A model may then save time by leaving out earlier days and its details.
    last_day_only: bool = False
    # Where the load has been brought to its newest level: the same as metered, for the hours that are over.
    metered: Known | None = None

    @property
    def target_days(self) -> list[date]:
        return [self.day + offset * DAY for offset in range(len(self.target_weather))]


@dataclass(frozen=True, eq=False)
class History:
    """Everything stored about one series, the future of any past night included. Models never get it."""

    series: Series
    peak: DayTable
    hourly: DayTable
    daily_weather: DayTable
    hourly_weather: DayTable
    fine: DayTable = field(default_factory=lambda: DayTable.empty(288))
    peak_is_provisional: DayTable = field(default_factory=DayTable.empty)
    sales: pd.Series = field(default_factory=_no_sales)
    sales_delay_months: int = SALES_DELAY_MONTHS
    # For each night, the archived forecast for each lead, or None. Missing leads count as None.
    weather_forecasts: Mapping[date, tuple[DayWeather | None, ...]] = field(default_factory=dict)
    calendar: Calendar = field(default_factory=Calendar)
    plan: Plan = field(default_factory=Plan)
    issue_time: time = time(0)  # of every day; `weather_forecasts` holds what was out by then
    # From this day on, observed weather never takes a missing forecast's place: the day is not over.
    hindsight_until: date = date.max
    # For the nights on which the meter had another step than that of `fine`.
    fine_by_night: Mapping[date, DayTable] = field(default_factory=dict)

    def known_on(self, day: date, weather: WeatherMode = WeatherMode.ARCHIVED, leads: int = LEADS) -> Known:
        if strangers := self._strangers(day):
            return self._without(strangers).known_on(day, weather, leads)
        daily_weather = self.daily_weather.known_on(day)
        past_forecasts = self._daily_forecasts.known_on(day if weather is WeatherMode.ARCHIVED else date.min)
        normal = cache(lambda: normal_days(daily_weather, day.toordinal() + np.arange(leads), 1))
        return Known(
            day=day,
            series=self.series,
            calendar=self.calendar,
            plan=self.plan,
            peak=self.peak.known_on(day),
            hourly=self.hourly.known_on(day),
            fine=self.fine_by_night.get(day, self.fine).known_on(day),
            sales=self._sales_known_on(day),
            daily_weather=daily_weather,
            hourly_weather=self.hourly_weather.known_on(day),
            past_weather_forecasts=past_forecasts,
            target_weather=tuple(
                self._target_weather(day, lead, weather, normal) for lead in range(1, leads + 1)
            ),
            yesterday_is_provisional=bool(self.peak_is_provisional.known_on(day).on(day - DAY) == 1),
            issue_time=self.issue_time,
            today=self._hours_ended(day),
        )

    def _strangers(self, night: date) -> tuple[int, ...]:
        """The reserve stations whose temperature has not moved from day to day with the main one's."""
        reserves = np.flatnonzero(self.series.weights() == RESERVE_WEIGHT)
        if not len(reserves):
            return ()
        changes = np.diff(self.daily_weather.known_on(night).values[-365:, :, TEMP_MEAN], axis=0)
        together = pd.DataFrame(changes).corr(min_periods=_FEWEST_SHARED_DAYS)[self.series.weights().argmax()]
        return tuple(station for station in reserves.tolist() if together[station] < _LEAST_CORRELATION)

    def _without(self, stations: tuple[int, ...]) -> History:
        kept = [index for index in range(len(self.series.stations)) if index not in stations]

        def narrowed(table: DayTable) -> DayTable:
            seen = {
                night: {day: row[..., kept, :] for day, row in days.items()}
                for night, days in table.seen_by_night.items()
            }
            return DayTable(table.first_day, table.values[..., kept, :], seen)

        if stations not in self._kept:
            self._kept[stations] = replace(
                self,
                series=replace(self.series, stations=tuple(self.series.stations[index] for index in kept)),
                daily_weather=narrowed(self.daily_weather),
                hourly_weather=narrowed(self.hourly_weather),
                weather_forecasts={
                    night: tuple(
                        day and replace(day, daily=day.daily[kept], hourly=day.hourly[:, kept])
                        for day in days
                    )
                    for night, days in self.weather_forecasts.items()
                },
            )
        return self._kept[stations]

    def _hours_ended(self, day: date) -> np.ndarray:
        hours = self.hourly.seen_by_night.get(day, {}).get(day, self.hourly.on(day))
        return np.where(np.arange(24) < self.issue_time.hour, hours, np.nan)

    def _sales_known_on(self, day: date) -> pd.Series:
        newest_month = np.datetime64(day, "M") - self.sales_delay_months
        count = int(np.searchsorted(self._sales_months, newest_month, side="right"))
        if count not in self._kept:
            self._kept[count] = self.sales.iloc[:count]
        return self._kept[count]

    @cached_property
    def _sales_months(self) -> np.ndarray:
        return self.sales.index.to_numpy("datetime64[M]")

    @cached_property
    def _kept(self) -> dict[Hashable, Any]:
        """Cutting the sales or the stations anew would cost more than the rest of the cut together."""
        return {}

    @cached_property
    def _daily_forecasts(self) -> DayTable:
        day_shape = (MAX_LEAD, *self.daily_weather.values.shape[1:])
        if not self.weather_forecasts:
            return DayTable.empty(*day_shape)
        first, last = min(self.weather_forecasts), max(self.weather_forecasts)
        values = np.full(((last - first).days + 1, *day_shape), np.nan)
        for night, by_lead in self.weather_forecasts.items():
            for index, forecast in enumerate(by_lead[:MAX_LEAD]):
                if forecast is not None:
                    values[(night - first).days, index] = forecast.daily
        return DayTable(first, values)

    def _is_of_unobserved_stations(self, forecast: DayWeather, night: date) -> bool:
        """Then nothing tells how it relates to the weather that the load was learnt on."""
        if (is_given := np.isfinite(forecast.daily[:, TEMP_MEAN])).all() or not is_given.any():
            return False
        is_observed = np.isfinite(self.daily_weather.known_on(night).values[-365:, :, TEMP_MEAN]).any(axis=0)
        return bool(is_observed.any() and not (is_observed & is_given).any())

    def _target_weather(
        self, night: date, lead: int, mode: WeatherMode, normals: Callable[[], np.ndarray]
    ) -> DayWeather:
        day = night + (lead - 1) * DAY
        weather = None
        if mode is WeatherMode.ARCHIVED and lead <= len(self.weather_forecasts.get(night, ())):
            weather = self.weather_forecasts[night][lead - 1]
        if weather is not None and self._is_of_unobserved_stations(weather, night):
            weather = None
        if weather is None or not has_temperature(weather.daily):
            may_see = weather is None and (mode is not WeatherMode.ARCHIVED or day < self.hindsight_until)
            daily = self.daily_weather.on(day) + (0 if may_see else np.nan)
            weather = DayWeather(daily, self.hourly_weather.on(day), WeatherOrigin.OBSERVED)
        if not has_temperature(weather.daily):
            normal = normals()[lead - 1]
            origin = WeatherOrigin.CLIMATOLOGY if has_temperature(normal) else WeatherOrigin.NONE
            return DayWeather(normal, np.full_like(weather.hourly, np.nan), origin)
        if np.isnan(weather.daily[:, TEMP_MEAN]).any():
            filled = fill_from_neighbours(weather.daily, normals()[lead - 1])
            given, usable = (np.isfinite(daily[:, TEMP_MEAN]).sum() for daily in (weather.daily, filled))
            weather = replace(weather, daily=filled, share_filled=1 - given / usable)
        return add_noise(weather, day, lead) if mode is WeatherMode.NOISY else weather
