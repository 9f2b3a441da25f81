"""Each night's weather for the days ahead: every source's newest forecast, corrected, and all combined."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from models.data.day_table import DAY, DayTable
from models.data.nights import Nights
from models.data.weather import (
    DAILY_FIELDS,
    HOURLY_FIELDS,
    HOURLY_TEMP,
    LEADS,
    MAX_LEAD,
    TEMP_MEAN,
    DayWeather,
    WeatherOrigin,
    mean_of_present,
)
from models.weather.correction import (
    MEMORY_REFITS,
    SKILL_MEMORY_REFITS,
    correct,
    samples_by_lead,
)
from models.weather.hours import first_night_learnt_from, trust_in_hours
from models.weather.newest import (
    FRESH_H,
    KMA_FAMILIES,
    OLDEST_USABLE_DAYS,
    Newest,
    newest_days,
    newest_hours,
)
from models.weather.potential import potential_radiation
from models.weather.predictors import CLEARNESS, HIGH, HUMIDITY, LOW, MEAN
from models.weather.refits import REFIT_STEP_DAYS, SETTLING_DAYS
from models.weather.summaries import Issues

_ARCHIVE_YEARS = 3
_LEARNING_DAYS = (MEMORY_REFITS + SKILL_MEMORY_REFITS + 2) * REFIT_STEP_DAYS + 2 * (SETTLING_DAYS + MAX_LEAD)
# Whose errors weigh each of DAILY_FIELDS. Wind is not corrected, and goes with the temperature.
_TARGET_OF_FIELD = [MEAN, LOW, HIGH, HUMIDITY, MEAN, CLEARNESS]

ByNight = dict[date, tuple[DayWeather | None, ...]]


def first_night_used(night: date) -> date:
    """Models use the forecasts of this year and the last three, so that an archive's growth costs nothing."""
    return date(night.year - _ARCHIVE_YEARS, 1, 1)


def first_issue_needed(night: date) -> date:
    """No earlier issue can change the forecasts that this night uses."""
    return first_night_used(night) - (_LEARNING_DAYS + OLDEST_USABLE_DAYS) * DAY


def forecasts_by_night(
    days: Issues,
    hours: Issues | None,
    observed: DayTable,
    stations: Sequence[str],
    times: Nights,
    latitudes: Mapping[str, float] | None = None,
    observed_hours: DayTable | None = None,
) -> ByNight:
    """`History.weather_forecasts`, for these nights and for the earlier ones that they learn from.

    `days` and `hours` come from `summarise`, and `observed` is (day, station, DAILY_FIELDS). Without
    `observed_hours`, no source's hours can earn any trust.

    Sources are combined field by field, with weights 1 / (recent mean squared error)^2. The square allows for
    their erring together. A stale source is left out where there is a fresh one.
    """
    if days.keys.empty:
        return {}
    first = max(first_issue_needed(times.first), days.keys["issued_at"].min().date())
    last = min(times.last, days.keys["issued_at"].max().date() + OLDEST_USABLE_DAYS * DAY)
    sources = list(
        newest_days(days, stations, Nights(first, last, times.issue_time)) if first <= last else ()
    )
    if not sources:
        return {}
    potential = potential_radiation(observed, stations, latitudes or {}, first, last + MAX_LEAD * DAY)
    values, weights = map(
        np.array, zip(*(_corrected(each, first, observed, potential) for each in sources), strict=True)
    )
    age_h = np.array([source.age_h for source in sources])  # (source, night, lead, station)
    is_given = np.isfinite(values[..., TEMP_MEAN])
    is_fresh = is_given & (age_h <= FRESH_H)
    is_used = np.where(is_fresh.any(axis=0), is_fresh, is_given)
    weights = weights * (is_used[..., None] & np.isfinite(values))
    with np.errstate(invalid="ignore"):
        daily = (np.nan_to_num(values) * (weights / weights.sum(axis=0))).sum(axis=0)

    answered = is_used.any(axis=0).sum(axis=-1)
    by_kma = is_used[[source.source in KMA_FAMILIES for source in sources]].any(axis=0).sum(axis=-1)
    origins = np.where(2 * by_kma > answered, WeatherOrigin.KMA_FORECAST, WeatherOrigin.OTHER_FORECAST)
    # The median over the stations of their newest issue's age. NaN sorts last.
    ages = np.sort(np.fmin.reduce(np.where(is_used, age_h, np.nan), axis=0), axis=-1)
    ages = np.take_along_axis(ages, answered[..., None] // 2, axis=-1)[..., 0]
    ages = np.where(ages < 0, np.trunc(ages), ages)  # so that a fetch just after midnight is not a late one
    no_hours = np.broadcast_to(np.nan, (24, len(stations), len(HOURLY_FIELDS)))
    nights: ByNight = {}
    for row in range(max(0, (first_night_used(times.first) - first).days), len(daily)):
        if answered[row].any():
            nights[first + row * DAY] = tuple(
                DayWeather(weather, no_hours, WeatherOrigin(origin), age) if count else None
                for weather, origin, age, count in zip(
                    daily[row], origins[row].tolist(), ages[row].tolist(), answered[row], strict=True
                )
            )
    if hours is None or last < times.first:
        return nights
    return _with_hours(
        nights,
        hours,
        observed_hours or DayTable.empty(*no_hours.shape),
        stations,
        replace(times, first=max(first, times.first), last=last),
    )


def _corrected(
    source: Newest, first: date, observed: DayTable, potential: DayTable
) -> tuple[np.ndarray, np.ndarray]:
    """The weather and its weights, both (night, lead, station, DAILY_FIELDS)."""
    daily = np.full((*source.age_h.shape, len(DAILY_FIELDS)), np.nan)
    weights = np.zeros_like(daily)
    # Only the nights that the source spans, as one that has come or gone would otherwise cost its full share.
    if len(rows := np.flatnonzero(np.isfinite(source.age_h).any(axis=(1, 2)))):
        span, first = slice(rows[0], rows[-1] + 1), first + int(rows[0]) * DAY
        for samples in samples_by_lead(source.values[span], first, potential):
            daily[span, samples.lead - 1], mean_squares = correct(samples, first, observed)
            weights[span, samples.lead - 1] = mean_squares[:, None, _TARGET_OF_FIELD] ** -2
    return daily, weights


def _with_hours(
    nights: ByNight, hours: Issues, observed: DayTable, stations: Sequence[str], times: Nights
) -> ByNight:
    """Add the first days' hours, of the fresh source that has earned most, moved to the corrected mean."""
    learnt = replace(times, first=first_night_learnt_from(times.first))
    shape, served = (len(times.midnights), LEADS, len(stations)), slice(-len(times.midnights), None)
    readings, trust = np.full((*shape, 24, len(HOURLY_FIELDS)), np.nan), np.zeros(shape)
    rank = np.full(shape, -1.0)
    for source in newest_hours(hours, stations, learnt):
        values = source.values.reshape(-1, *readings.shape[1:]).astype(float)
        own_trust, age_h = np.zeros(shape), source.age_h[served]
        for row, lead in np.argwhere(np.isfinite(age_h).any(axis=-1)).tolist():
            by_day = DayTable(learnt.first + lead * DAY, values[:, lead, ..., HOURLY_TEMP].mT)
            own_trust[row, lead] = trust_in_hours(by_day, observed, times.first + row * DAY)
        own_rank = np.where(np.isnan(age_h), -1, 2 * (age_h <= FRESH_H) + own_trust)
        is_best = own_rank > rank
        readings[is_best], trust[is_best], rank[is_best] = (
            values[served][is_best],
            own_trust[is_best],
            own_rank[is_best],
        )
    for row, lead in np.argwhere((rank >= 0).any(axis=-1)).tolist():
        by_lead = list(nights.get(night := times.first + row * DAY, ()))
        if by_lead and (weather := by_lead[lead]):
            hourly = readings[row, lead].swapaxes(0, 1)
            hourly[..., HOURLY_TEMP] += weather.daily[:, TEMP_MEAN] - mean_of_present(
                hourly[..., HOURLY_TEMP]
            )
            by_lead[lead] = replace(
                weather, hourly=hourly, hours_trust=trust[row, lead, rank[row, lead] >= 0].min()
            )
            nights[night] = tuple(by_lead)
    return nights
