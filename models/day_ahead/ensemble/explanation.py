"""Why a peak is what it is: its parts, its answer to a degree, and the past days that are most like it."""

from typing import Any

import numpy as np

from models.data.history import Known
from models.data.weather import DAILY_FIELDS, HUMIDITY, SOLAR, TEMP_MAX, TEMP_MEAN, TEMP_MIN
from models.day_ahead.ensemble.target_day import TargetDay
from models.day_ahead.features.calendar import CalendarTable
from models.day_ahead.features.groups import WEEK
from models.forecast import MEDIAN
from models.reuse.window import LOOKBACK_DAYS
from models.weather.station_mean import (
    DAY_RISE_C,
    HUMIDITY_PCT,
    NIGHT_DROP_C,
    RADIATION_MJ_M2,
    TEMP_C,
)

PARTS = ("recent_level", "weekday", "holiday", "temperature", "sun")
# One scenario for each part, then the day a degree colder and a degree warmer.
_VERSIONS = np.array([CalendarTable.MIDWEEK, CalendarTable.NO_HOLIDAYS, *[CalendarTable.ACTUAL] * 5])
_SIMILAR_DAYS = 5
# Differences that count alike in the distance between two days.
_CALENDAR_UNITS = {
    "day_off": 0.25,
    "idleness": 0.15,
    "lunar_shutdown": 0.15,
    "special_day": 0.5,
    "monday": 1.5,
    "season": 0.5,
    "trend_decades": 0.2,
}
_WEATHER_UNITS = {TEMP_C: 1.5, HUMIDITY_PCT: 20.0, RADIATION_MJ_M2: 5.0}
_YESTERDAY_UNIT_C = 4.0


def explain_peak(known: Known, day: TargetDay) -> dict[str, Any]:
    covariates = day.members.covariates
    row = covariates.today + day.lead - 1
    path = covariates.weather_paths(np.array([row]), day.lead)[0]
    weather = _weather_assumed(known.target_weather[day.lead - 1].daily, path[0])
    parts, per_degree = _parts_and_sensitivity(day, row, path)
    return {
        "parts": parts,
        "temperature_sensitivity": per_degree if covariates.observed.is_observed.any() else None,
        "similar_days": _similar_days(known, day, row, path),
        "weather": weather,
        "likely_hour": day.peak.likely_hour,
        "members": {name: float(values[0]) for name, values in day.peak.members.items()},
        "weights": day.peak.weights,
    }


def _weather_assumed(given: np.ndarray, mean: np.ndarray) -> dict[str, float | None]:
    """The corrected mean over the stations, of those fields that some station was given."""
    values = {
        TEMP_MEAN: mean[TEMP_C],
        TEMP_MIN: mean[TEMP_C] - mean[NIGHT_DROP_C],
        TEMP_MAX: mean[TEMP_C] + mean[DAY_RISE_C],
        HUMIDITY: mean[HUMIDITY_PCT].clip(0, 100),
        SOLAR: mean[RADIATION_MJ_M2].clip(min=0),
    }
    return {
        DAILY_FIELDS[field]: round(float(value), 1) if np.isfinite(given[:, field]).any() else None
        for field, value in values.items()
    }


def _parts_and_sensitivity(
    day: TargetDay, row: int, path: np.ndarray
) -> tuple[dict[str, float], float | None]:
    """Start from a plain Wednesday in last week's weather, then bring in each of the day's own traits."""
    peak, lead = float(day.peak.quantiles[0, MEDIAN]), day.lead
    targets = [
        each for prefix, each in day.members.targets().items() if f"{prefix}levels" in day.peak.weights
    ]
    if not targets:
        return dict.fromkeys((*PARTS, "rest"), 0.0) | {"recent_level": peak}, None
    last_week = path[lead:][:WEEK].mean(axis=0)
    paths = np.tile(path, (len(_VERSIONS), 1, 1))
    paths[: PARTS.index("temperature"), :lead] = last_week
    paths[PARTS.index("temperature"), :lead, RADIATION_MJ_M2] = last_week[RADIATION_MJ_M2]
    paths[-2:, 0, TEMP_C] += (-1, 1)
    scaled = day.members.regression(targets[-1]).predict_scenarios(row, paths, _VERSIONS)[:, -1]
    *steps, colder, warmer = targets[-1].scale.to_load(scaled).tolist()
    parts = dict(zip((*PARTS, "rest"), np.diff([0.0, *steps, peak]).tolist(), strict=True))
    return parts, (warmer - colder) / 2


def _similar_days(known: Known, day: TargetDay, row: int, path: np.ndarray) -> list[dict[str, Any]]:
    """Nearest first, in kind of day, weather, season and year, with the load as it was metered."""
    covariates = day.members.covariates
    observed, calendar = covariates.observed, covariates.calendar.every_day
    past = LOOKBACK_DAYS + np.flatnonzero(np.isfinite(day.members.peaks.loads[LOOKBACK_DAYS:, 0]))
    differences = [
        (calendar[name][past] - calendar[name][row]) / unit for name, unit in _CALENDAR_UNITS.items()
    ]
    differences += [(observed.means[past, at] - path[0, at]) / unit for at, unit in _WEATHER_UNITS.items()]
    differences.append((observed.means[past - 1, TEMP_C] - path[1, TEMP_C]) / _YESTERDAY_UNIT_C)
    distances = (np.column_stack(differences) ** 2).sum(axis=1)
    similar = []
    for near in past[np.lexsort([distances, ~observed.is_observed[past]])[:_SIMILAR_DAYS]]:
        then = covariates.window.day(near)
        peak, hours = known.peak.on(then), known.hourly.on(then)
        similar.append(
            {
                "day": then.isoformat(),
                "peak": float(peak if np.isfinite(peak) else hours.max()),
                "minimum": float(hours.min()) if np.isfinite(hours).all() else None,
                "temp_mean_c": round(float(observed.means[near, TEMP_C]), 1)
                if observed.is_observed[near]
                else None,
            }
        )
    return similar
