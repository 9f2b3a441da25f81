"""The table that `export year --weather-year` writes. It is worked out when asked for, and never stored."""

import pandas as pd

from models.errors import InputError, NotEnoughHistory
from models.forecast import QUANTILE_NAMES, Product
from models.registry import Models
from models.year.weather_year import under_weather_of
from tasks.publishing.exports import format_times
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.forecasts import DECIMALS, Quality
from tasks.store.history_reader import load_history

_LEVELS = {
    "metered": "the load metered in that year, allowing for its own weather",
    "operator": "the plan's energy, taken to be for usual weather",
    "sales": "the forecast of sales",
    "load": "the forecast of the load's monthly energy",
}
_STALE_DAYS = 31


def year_under_weather(
    settings: Settings, series_name: str, year: int, weather_year: int
) -> tuple[pd.DataFrame, str]:
    """The columns of `export year`, and a sentence on what they rest on."""
    today = clock.today()
    history = load_history(settings, series_name, today, today)
    try:
        forecast = under_weather_of(history, today, year, weather_year, Models().lookup)
    except NotEnoughHistory as error:
        raise InputError(
            f"The hours of {year} cannot be modelled from the load before them. {error}"
        ) from None
    table = pd.DataFrame({"forecast": forecast.values})
    table[list(QUANTILE_NAMES)] = float("nan") if forecast.quantiles is None else forecast.quantiles
    table = table[["forecast", "q10", "q90"]].round(DECIMALS)
    table.insert(0, "time", format_times(pd.Series(forecast.times), Product.YEAR))
    fitted_through = forecast.details["fitted_through"]
    age = min(pd.Timestamp(today), pd.Timestamp(year, 1, 1)) - pd.Timestamp(fitted_through)
    quality = Quality.DEGRADED if age.days > _STALE_DAYS else Quality.GOOD
    basis = (
        f"{year} under the weather of {weather_year}, fitted on load up to {fitted_through}. "
        f"Its level comes from {_LEVELS[forecast.details['level_origin']]}."
    )
    return table.assign(
        unit=history.series.unit, model=f"weather-{weather_year}", quality=quality.value
    ), basis
