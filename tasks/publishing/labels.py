"""What a forecast must own up to: where its inputs came from, and whether they fell short."""

from datetime import datetime
from itertools import groupby

import numpy as np

from models.cleaning.faults import find_faults
from models.data.day_table import DAY, days_from
from models.data.history import Known
from models.data.metering import metered_hours
from models.data.weather import WeatherOrigin, has_temperature
from models.forecast import Product
from tasks.publishing.long_range import LONG_RANGE, summarise_inputs
from tasks.store.forecasts import Label, Mode, Quality
from tasks.store.weather_forecasts import FRESH_H

_LONG_RANGE_STALE_DAYS = 45
_FEWEST_SHARE_OF_HOURS = 20 / 24
_MOST_STATIONS_FILLED = 0.5
_RECENT_WEATHER = 3 * DAY


def label_forecast(
    known: Known,
    product: Product,
    mode: Mode,
    model: str,
    setbacks: list[str],
    remarks: tuple[str, ...],
) -> Label:
    """`setbacks`, such as a fallback, lower the quality. `remarks` are the model's notes, and do not."""
    is_long_range = product in LONG_RANGE
    stale_load = _stale_load(known, product)
    shortfalls = [
        *setbacks,
        *stale_load,
        *find_faults(known),
        *([] if is_long_range else _poor_weather(known)),
    ]
    standing = "provisional" if known.yesterday_is_provisional else "official"
    return Label(
        series=known.series.name,
        product=product,
        night=known.day,
        mode=mode,
        model=model,
        unit=known.series.energy_unit if product is Product.SALES else known.series.unit,
        quality=Quality.DEGRADED if shortfalls else Quality.GOOD,
        weather_origin=(WeatherOrigin.CLIMATOLOGY if is_long_range else known.target_weather[0].origin).label,
        load_origin="stale" if stale_load else standing,
        shortfalls=shortfalls,
        notes=[*remarks, *([] if is_long_range else _weather_notes(known))],
        inputs=summarise_inputs(known) if is_long_range else {},
        issued_at=datetime.combine(known.day, known.issue_time) if mode is Mode.UPDATE else None,
    )


def fallback_shortfall(product: Product, model: str, cause: str) -> str:
    return f"The {product} model '{model}' could not be used: {cause}."


# Shortfalls are stored as sentences, by every release, so only their words tell their kind.
def is_fallback(shortfall: str) -> bool:
    return "' could not be used: " in shortfall


def lacks_fresh_inputs(label: Label) -> bool:
    """Whether another fetch might mend the forecast."""
    return label.load_origin == "stale" or any("weather" in shortfall for shortfall in label.shortfalls)


def _stale_load(known: Known, product: Product) -> list[str]:
    by_hours = product in (Product.HOURLY, Product.MINIMUM, Product.FINE)
    table, name = (known.hourly, "hourly load") if by_hours else (known.peak, "daily peak")
    allowed_days = _LONG_RANGE_STALE_DAYS if product in LONG_RANGE else 0
    if not len(table):
        return []
    usual_hours, yesterday = metered_hours(known).sum(axis=1), known.day - DAY  # by weekday
    missing_days = sum(usual_hours[day.weekday()] > 0 for day in days_from(table.end_day, yesterday))
    if missing_days > allowed_days:
        return [f"The newest {name} is from {table.end_day - DAY}."]
    hours = np.isfinite(table.on(yesterday)).sum()
    if by_hours and hours < _FEWEST_SHARE_OF_HOURS * usual_hours[yesterday.weekday()]:
        return [f"Only {hours} of yesterday's hours are known."]
    return []


def _poor_weather(known: Known) -> list[str]:
    weather, shortfalls = known.target_weather[0], []
    if weather.origin is WeatherOrigin.NONE:
        return ["No weather is known at all."]
    if weather.origin is WeatherOrigin.CLIMATOLOGY:
        shortfalls.append("There was no weather forecast, so the season's normal weather stood in.")
    if weather.age_h > FRESH_H:
        shortfalls.append(f"The weather forecast was {weather.age_h:.0f} hours old.")
    if weather.share_filled > _MOST_STATIONS_FILLED:
        shortfalls.append(f"The day's weather was missing at {weather.share_filled:.0%} of the stations.")
    if not has_temperature(known.daily_weather.window(known.day - _RECENT_WEATHER, known.day)):
        shortfalls.append("The weather of the last days is not known.")
    return shortfalls


def _weather_notes(known: Known) -> list[str]:
    """Later days' weather never lowers the quality: each day's origin is stored with it."""
    today, notes = known.target_weather[0], []
    if today.age_h < 0 and not known.issue_time.hour:
        notes.append(f"The weather forecast was fetched after {-today.age_h:02.0f}:00 on the day itself.")
    by_day = zip(known.target_days, known.target_weather, strict=True)
    for origin, stretch in groupby(by_day, lambda pair: pair[1].origin):
        if origin is not today.origin:
            notes.append(f"From {next(stretch)[0]} the weather is of another origin: {origin.label}.")
    if known.issue_time.hour and not np.isfinite(known.today).any():
        notes.append("None of today's hours is known yet.")
    return notes
