"""Features of a day's weather, and of the load and the circumstances of the days before it."""

import numpy as np

from models.day_ahead.calendar_features import CalendarTable
from models.day_ahead.kernel import Features
from models.day_ahead.station_weather import DAY_RISE, MOISTURE, NIGHT_DROP, SUN, TEMP

# A path is (day, PATH_DAYS, summary): the weather of the target day, then of each day before it.
PATH_DAYS = 21
WEEK = 7
_HINGES_C = np.array([0.0, 8.0, 14.0, 18.0, 22.0, 25.0])
_HINGE_SIDES = np.array([-1, -1, -1, 1, 1, 1]) / 10
_HEATING_AND_COOLING = slice(2, 4)
_LAST_HOURS = [2, 5, 8, 10, 12, 14, 17, 19, 21, 22, 23]
_EARLIER_HOURS = [10, 15, 23]
_SHAPE_HOURS = [2, 6, 9, 12, 15, 18, 21, 23]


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
    temp_c = paths[..., TEMP]
    today = paths[:, 0]
    recent = paths[:, : 2 if lead is None else lead + WEEK]
    hinges = _hinges(recent[..., TEMP])
    demand = hinges[..., _HEATING_AND_COOLING]
    humidity, sun = (recent[..., MOISTURE, None] - 65) / 20, (recent[..., SUN, None] - 14) / 10
    mugginess = np.concatenate([humidity, humidity * demand[..., 1:]], axis=2)
    sunshine = np.concatenate([sun, sun * demand], axis=2)
    last_days_c = temp_c @ _LAST_DAYS
    extremes = [temp_c[:, 0] + today[:, DAY_RISE] - 5, temp_c[:, 0] - today[:, NIGHT_DROP] + 4]
    features = {
        "temp": temp_c[:, :1] / 10,
        "night_drop": today[:, NIGHT_DROP, None] / 10,
        "day_rise": today[:, DAY_RISE, None] / 10,
        "humidity": humidity[:, 0],
        "sun": sun[:, 0],
        "warmer_yesterday": (temp_c[:, 1:2] - temp_c[:, :1]) / 10,
        "warmer_last_days": (last_days_c[:, None] - temp_c[:, :1]) / 10,
        "warmer_last_weeks": ((temp_c @ _LAST_WEEKS)[:, None] - temp_c[:, :1]) / 10,
        "demand": demand[:, 0],
        "hinges": hinges[:, 0],
        "hinges_yesterday": hinges[:, 1],
        "hinges_last_days": _hinges(last_days_c),
        "hinges_of_extremes": np.concatenate([_hinges(extreme) for extreme in extremes], axis=1),
        "mugginess": mugginess[:, 0],
        "sunshine": sunshine[:, 0],
        "damp_yesterday": np.concatenate([mugginess[:, 1], sunshine[:, 1]], axis=1),
    }
    if lead is not None:
        effects = np.concatenate([hinges, mugginess, sunshine], axis=2)
        features["weather_of_last_day"] = effects[:, lead]
        features["weather_of_last_week"] = effects[:, lead:].mean(axis=1)
    return features


def load_features(
    loads: np.ndarray, calendar: CalendarTable, days: np.ndarray, lead: int
) -> tuple[Features, np.ndarray]:
    """Features of the week that ends `lead` days before each of `days`, and that week's mean peak.

    `loads` is on the learners' scale, with the peak last. The last day of the week must be known.
    """
    week_days = days[:, None] - np.arange(lead, lead + WEEK)
    week = loads[week_days]
    present = np.isfinite(week[..., -1:])
    counts = present.sum(axis=1)
    typical = np.where(present, week, 0.0).sum(axis=1) / counts
    level = typical[:, -1:]
    week = (np.where(present, week, typical[:, None]) - level[:, None]) / 10
    then = calendar.on(week_days)
    rests = np.concatenate([then["rest"], then["standstill"]], axis=2)
    features = {
        "last_peak": week[:, 0, -1:],
        "earlier_peaks": week[:, [1, WEEK - lead], -1],
        "calendar_of_last_day": np.concatenate(
            [then[name][:, 0] for name in ("holiday_summary", "summer_week", "rest")], axis=1
        ),
        "calendar_of_last_week": (rests * present).sum(axis=1) / counts,
    }
    if loads.shape[1] > 1:
        features |= {
            "last_hour": week[:, 0, 23:24],
            "last_hours": week[:, 0, _LAST_HOURS],
            "earlier_hours": week[:, 1, _EARLIER_HOURS],
            "shape_of_last_week": (typical[:, _SHAPE_HOURS] - level) / 10,
        }
    return features, level
