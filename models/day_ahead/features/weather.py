"""Features of the weather of a day and of the days before it."""

import numpy as np

from models.day_ahead.features.groups import WEEK
from models.weather.station_mean import (
    DAY_RISE_C,
    HUMIDITY_PCT,
    NIGHT_DROP_C,
    RADIATION_MJ_M2,
    TEMP_C,
)

# A path is (day, PATH_DAYS, FIELDS): the weather of the target day, then of each day before it.
PATH_DAYS = 21
_HINGES_C = np.array([0.0, 8.0, 14.0, 18.0, 22.0, 25.0])
_HINGE_SIDES = np.array([-1, -1, -1, 1, 1, 1]) / 10
_HEATING_AND_COOLING = slice(2, 4)


def _fading(rate: float, first_lag: int) -> np.ndarray:
    weights = rate ** np.arange(PATH_DAYS) * (np.arange(PATH_DAYS) >= first_lag)
    return weights / weights.sum()


# Buildings, and habits, follow the temperature of the last days and weeks.
_LAST_DAYS, _LAST_WEEKS = _fading(0.6, first_lag=2), _fading(0.9, first_lag=1)


def _hinges(temp_c: np.ndarray) -> np.ndarray:
    """Tens of degrees below three heating thresholds and above three cooling thresholds."""
    return np.maximum((temp_c[..., None] - _HINGES_C) * _HINGE_SIDES, 0)


def weather_features(paths: np.ndarray, lead: int | None = None) -> dict[str, np.ndarray]:
    """With `lead`, also the weather that the last known day and week of load had."""
    temp_c = paths[..., TEMP_C]
    today = paths[:, 0]
    recent = paths[:, : 2 if lead is None else lead + WEEK]
    hinges = _hinges(recent[..., TEMP_C])
    degrees = hinges[..., _HEATING_AND_COOLING]
    humidity, radiation = (
        (recent[..., HUMIDITY_PCT, None] - 65) / 20,
        (recent[..., RADIATION_MJ_M2, None] - 14) / 10,
    )
    humidity_terms = np.concatenate([humidity, humidity * degrees[..., 1:]], axis=2)
    radiation_terms = np.concatenate([radiation, radiation * degrees], axis=2)
    last_days_c = temp_c @ _LAST_DAYS
    extremes = [temp_c[:, 0] + today[:, DAY_RISE_C] - 5, temp_c[:, 0] - today[:, NIGHT_DROP_C] + 4]
    features = {
        "temp": temp_c[:, :1] / 10,
        "night_drop": today[:, NIGHT_DROP_C, None] / 10,
        "day_rise": today[:, DAY_RISE_C, None] / 10,
        "humidity": humidity[:, 0],
        "radiation": radiation[:, 0],
        "warmer_yesterday": (temp_c[:, 1:2] - temp_c[:, :1]) / 10,
        "warmer_last_days": (last_days_c[:, None] - temp_c[:, :1]) / 10,
        "warmer_last_weeks": ((temp_c @ _LAST_WEEKS)[:, None] - temp_c[:, :1]) / 10,
        "heating_cooling": degrees[:, 0],
        "hinges": hinges[:, 0],
        "hinges_yesterday": hinges[:, 1],
        "hinges_last_days": _hinges(last_days_c),
        "hinges_of_extremes": np.concatenate([_hinges(extreme) for extreme in extremes], axis=1),
        "humidity_terms": humidity_terms[:, 0],
        "radiation_terms": radiation_terms[:, 0],
        "humidity_radiation_yesterday": np.concatenate([humidity_terms[:, 1], radiation_terms[:, 1]], axis=1),
    }
    if lead is not None:
        effects = np.concatenate([hinges, humidity_terms, radiation_terms], axis=2)
        features["weather_of_last_day"] = effects[:, lead]
        features["weather_of_last_week"] = effects[:, lead:].mean(axis=1)
    return features
