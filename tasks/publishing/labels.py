"""What a forecast must own up to: where its inputs came from, and whether they fell short."""

from models.day_table import DAY
from models.forecast import Product
from models.history import Known
from models.weather import WeatherOrigin
from tasks.publishing.long_range import LONG_RANGE, summarise_inputs
from tasks.store.forecasts import Label, Mode, Quality
from tasks.store.weather_forecasts import FRESH_H

_LONG_RANGE_STALE_DAYS = 45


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
    shortfalls = [*setbacks, *stale_load, *([] if is_long_range else _poor_weather(known))]
    return Label(
        series=known.series.name,
        product=product,
        night=known.day,
        mode=mode,
        model=model,
        unit=known.series.energy_unit if product is Product.SALES else known.series.unit,
        quality=Quality.DEGRADED if shortfalls else Quality.GOOD,
        weather_origin=(WeatherOrigin.CLIMATOLOGY if is_long_range else known.target_weather[0].origin).label,
        load_origin="stale"
        if stale_load
        else "provisional"
        if known.yesterday_is_provisional
        else "official",
        notes=[*shortfalls, *remarks],
        inputs=summarise_inputs(known) if is_long_range else {},
    )


def _stale_load(known: Known, product: Product) -> list[str]:
    table, name = (
        (known.peak, "daily peak")
        if product in (Product.PEAK, *LONG_RANGE)
        else (known.hourly, "hourly load")
    )
    allowed_days = _LONG_RANGE_STALE_DAYS if product in LONG_RANGE else 0
    if len(table) and (known.day - table.end_day).days > allowed_days:
        return [f"The newest {name} is from {table.end_day - DAY}."]
    return []


def _poor_weather(known: Known) -> list[str]:
    weather = known.target_weather[0]
    if weather.origin is WeatherOrigin.NONE:
        return ["No weather is known at all."]
    if weather.origin is WeatherOrigin.CLIMATOLOGY:
        return ["There was no weather forecast, so the season's normal weather stood in."]
    if weather.age_h > FRESH_H:
        return [f"The weather forecast was {weather.age_h:.0f} hours old."]
    return []
