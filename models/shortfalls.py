"""What a forecast must own up to about its inputs: load that is stale, and weather that is old or missing."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from models.data.day_table import DAY, days_from
from models.data.history import Known
from models.data.metering import metered_hours
from models.data.weather import WeatherOrigin, has_temperature
from models.findings import Code, Finding
from models.forecast import LONG_RANGE, Product
from models.weather.newest import FRESH_H

_LONG_RANGE_STALE_DAYS = 45
_FEWEST_SHARE_OF_HOURS = 20 / 24
_MOST_STATIONS_FILLED = 0.5
_RECENT_WEATHER = 3 * DAY


def input_findings(known: Known, product: Product) -> Iterator[Finding]:
    yield from _of_load(known, product)
    if product not in LONG_RANGE:
        yield from _of_weather(known)
        if known.issue_time.hour and not np.isfinite(known.today).any():
            yield Code.NO_HOURS_TODAY.of()


def _of_load(known: Known, product: Product) -> Iterator[Finding]:
    by_hours = product in (Product.HOURLY, Product.MINIMUM, Product.FINE)
    table, name = (known.hourly, "hourly load") if by_hours else (known.peak, "daily peak")
    if not len(table):
        return
    usual_hours, yesterday = metered_hours(known).sum(axis=1), known.day - DAY  # by weekday
    missing_days = sum(usual_hours[day.weekday()] > 0 for day in days_from(table.end_day, yesterday))
    hours = np.isfinite(table.on(yesterday)).sum()
    if missing_days > (_LONG_RANGE_STALE_DAYS if product in LONG_RANGE else 0):
        yield Code.STALE_LOAD.of(input=name, day=table.end_day - DAY)
    elif by_hours and hours < _FEWEST_SHARE_OF_HOURS * usual_hours[yesterday.weekday()]:
        yield Code.FEW_HOURS.of(hours=hours)


def _of_weather(known: Known) -> Iterator[Finding]:
    """Later days' weather never lowers the quality: each day's origin is stored with it."""
    today = known.target_weather[0]
    if today.origin is WeatherOrigin.NONE:
        yield Code.NO_WEATHER.of()
        return
    if today.origin is WeatherOrigin.CLIMATOLOGY:
        yield Code.NORMAL_WEATHER.of()
    if today.age_h > FRESH_H:
        yield Code.OLD_WEATHER_FORECAST.of(hours=today.age_h)
    if today.share_filled > _MOST_STATIONS_FILLED:
        yield Code.FEW_STATIONS.of(share=today.share_filled)
    if not has_temperature(known.daily_weather.window(known.day - _RECENT_WEATHER, known.day)):
        yield Code.NO_RECENT_WEATHER.of()
    if today.age_h < 0 and not known.issue_time.hour:
        yield Code.LATE_WEATHER_FORECAST.of(hour=-today.age_h)
    by_day = zip(known.target_days, known.target_weather, strict=True)
    for origin, stretch in groupby(by_day, lambda pair: pair[1].origin):
        if origin is not today.origin:
            yield Code.OTHER_WEATHER_LATER.of(day=next(stretch)[0], origin=origin.label)
