"""A year's hours under the weather of another year: what a summer like 2018's would ask of next year."""

from dataclasses import replace
from datetime import date

import numpy as np

from models.cleaning.diagnosis import diagnose
from models.cleaning.repair import repair_long_range
from models.data.day_table import DAY, DayTable, interval_starts
from models.data.history import History, Known
from models.errors import InputError, NotEnoughHistory
from models.forecast import NORMAL_SCORES, Forecast, ModelLookup
from models.year.allocation import allocate, days_of
from models.year.energy import YEARS, monthly_energy_forecast, sd_above_floor
from models.year.past import day_numbers, last_year_apart, load_floor, recent_hours, require_whole_days
from models.year.regression import regress
from models.year.replay import at_energy_of
from models.year.weather_terms import PastWeather

_LEAST_OBSERVED_SHARE = 0.9
_LEAST_METERED_DAYS = 90


def under_weather_of(
    history: History, today: date, year: int, weather_year: int, lookup: ModelLookup
) -> Forecast:
    """Every hour of `year` on its own calendar, with the weather of the same dates in `weather_year`.

    A year that is over is modelled from the load before its 1 January, and any other from all up to today.
    The level does not depend on `weather_year`, so a hard year takes more energy than a mild one.
    This is a what-if, so unlike a model it is given weather and load from after its issue.
    """
    if year >= today.year + YEARS:
        raise InputError(f"The year's hours reach to {today.year + YEARS - 1}: choose an earlier year.")
    latest = history.known_on(today)
    latest = repair_long_range(latest, diagnose(latest)).metered or latest
    issue_day = today if year >= today.year else date(year, 1, 1)
    known = replace(history.known_on(issue_day), hourly=latest.hourly.known_on(issue_day))
    known = repair_long_range(known, diagnose(known))
    require_whole_days(known)
    past, floor, days = recent_hours(known.hourly), load_floor(known.hourly), days_of(year)
    record, weather = (PastWeather.of(each.daily_weather, each.series) for each in (latest, known))
    if record is None or weather is None or not np.isin(day_numbers(past), weather.observed_days).any():
        raise NotEnoughHistory(
            f"There is too little weather before {known.day} to learn how the load follows it."
        )
    _require_observed(record, weather_year)
    terms = [record.on(same_dates(days, weather_year)), record.on(days), *weather.replayed(days)]
    asked, own, *usual = regress(past, days, known.calendar, weather, np.stack(terms)).by_weather_year

    metered = latest.hourly.window(date(year, 1, 1), date(year + 1, 1, 1)) - floor
    present, energy_sd = np.isfinite(metered), 0.0
    is_planned = year >= today.year and year in known.plan.annual_energy
    if present.sum() >= 24 * _LEAST_METERED_DAYS and not is_planned:
        origin, level, modelled = "metered", metered[present].mean(), own[present].mean()
    else:
        modelled = np.mean(usual)
        origin, level, energy_sd = _expected_level(known, year, np.mean(usual, axis=0), floor, lookup)
    load = asked * (level / modelled if modelled else 0.0)
    quantiles = None
    if (hourly_sd := _error_given_weather(past, known, weather)) is not None:
        quantiles = load[..., None] + np.hypot(hourly_sd, load * energy_sd)[..., None] * NORMAL_SCORES
        quantiles = quantiles.clip(min=0).reshape(-1, len(NORMAL_SCORES)) + floor
    details = {"fitted_through": (past.end_day - DAY).isoformat(), "level_origin": origin}
    return Forecast(
        interval_starts(date(year, 1, 1), len(days), 60), load.ravel() + floor, quantiles, details
    )


def same_dates(days: np.ndarray, year: int) -> np.ndarray:
    """The same month and day in another year. Where that has no 29 February, the 28th serves twice.

    >>> same_dates(np.array(["2024-02-29", "2024-03-01"], "datetime64[D]"), 2018).astype(str).tolist()
    ['2018-02-28', '2018-03-01']
    """
    own_months = days.astype("datetime64[M]")
    months = np.datetime64(f"{year:04d}-01") + own_months.astype(int) % 12
    return np.minimum(months + (days - own_months), (months + 1).astype("datetime64[D]") - 1)


def _require_observed(record: PastWeather, weather_year: int) -> None:
    years, counts = np.unique(record.observed_days.astype("datetime64[Y]"), return_counts=True)
    whole = (years[counts >= _LEAST_OBSERVED_SHARE * 365].astype(int) + 1970).tolist()
    if weather_year not in whole:
        cure = "import it"
        if whole:
            spans = np.split(whole, np.flatnonzero(np.diff(whole) > 1) + 1)
            named = (f"{span[0]} to {span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)
            cure += f", or choose from {', '.join(named)}"
        raise InputError(f"Less than nine tenths of the daily weather of {weather_year} is stored: {cure}.")


def _expected_level(
    known: Known, year: int, usual: np.ndarray, floor: float, lookup: ModelLookup
) -> tuple[str, float, float]:
    """Where the year's energy comes from, its mean load above the floor, and the doubt about that."""
    energy_forecast, ahead = monthly_energy_forecast(known, lookup), year - known.day.year
    shape = np.ones((len(days_of(known.day.year, YEARS)), 24))
    start = len(days_of(known.day.year, ahead))
    shape[start : start + len(usual)] = usual
    expected = allocate(known, DayTable(date(known.day.year, 1, 1), shape), energy_forecast)[ahead]
    log_sd = 0.0 if expected.energy_origin == "operator" else energy_forecast.log_sd[ahead]
    return expected.energy_origin, expected.load.mean() - floor, sd_above_floor(log_sd, expected.load, floor)


def _error_given_weather(past: DayTable, known: Known, weather: PastWeather) -> np.ndarray | None:
    """(24,): the normal sd that gives an 80% interval for last year, forecast with its true weather."""
    if (split := last_year_apart(past)) is None:
        return None
    before, trial = split
    days, whole = day_numbers(trial), np.isfinite(trial.values[:, 0])
    load = regress(before, days, known.calendar, weather, weather.on(days)[None]).by_weather_year[0]
    missed = trial.values[whole] - at_energy_of(trial.values[whole], load[whole])
    return np.quantile(np.abs(missed), 0.8, axis=0) / NORMAL_SCORES[-2]
