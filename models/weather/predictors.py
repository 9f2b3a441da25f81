"""What a summarised forecast says outright about a day, and what else in it hints at the day's weather."""

from dataclasses import dataclass

import numpy as np

from models.data.weather import mean_of_present
from models.weather import summaries as summary

# What is corrected. Clearness is radiation as a share of that above the atmosphere.
TARGETS = ("temp_mean_c", "temp_min_c", "temp_max_c", "humidity_pct", "clearness")
MEAN, LOW, HIGH, HUMIDITY, CLEARNESS = range(len(TARGETS))


@dataclass(frozen=True, eq=False)
class Stated:
    """One source's days as (..., station). Gaps in the sky are filled by rules of thumb; the rest are NaN."""

    mean_c: np.ndarray
    low_c: np.ndarray
    high_c: np.ndarray
    humidity_pct: np.ndarray
    wind_ms: np.ndarray
    solar_mj_m2: np.ndarray
    cloud: np.ndarray  # (half day, ..., station), from 0 to 1
    rain: np.ndarray  # its chance, likewise

    @classmethod
    def of(cls, days: np.ndarray) -> "Stated":
        fields = np.ascontiguousarray(np.moveaxis(days, -1, 0), dtype=float)
        low_c = np.fmin(fields[summary.LOW_C], fields[summary.COOLEST_C].min(axis=0))
        high_c = np.fmax(fields[summary.HIGH_C], fields[summary.WARMEST_C].max(axis=0))
        # Clear days have wide ranges, and rain comes with full cover.
        cloud = _or(
            _either_half(fields[summary.CLOUD_TENTHS] / 10), (0.9 - (high_c - low_c) / 25).clip(0.3, 0.9)
        )
        return cls(
            mean_c=fields[summary.TEMP_C].mean(axis=0),
            low_c=low_c,
            high_c=high_c,
            humidity_pct=fields[summary.HUMIDITY_PCT].mean(axis=0),
            wind_ms=mean_of_present(fields[summary.WIND_MS]),
            solar_mj_m2=fields[summary.SOLAR_MJ_M2].sum(axis=0),
            cloud=cloud,
            rain=_or(_either_half(fields[summary.RAIN_CHANCE_PCT] / 100), 0.55 * cloud * cloud),
        )

    @property
    def midpoint_c(self) -> np.ndarray:
        return _or((self.low_c + self.high_c) / 2, self.mean_c)


def _or(values: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), fallback, values)


def _either_half(halves: np.ndarray) -> np.ndarray:
    return _or(halves, halves[::-1])


def common_predictors(day: Stated, before: Stated, after: Stated) -> dict[str, np.ndarray]:
    """Those that hold in any country, each of a size near one. NaN stands for zero, which is typical."""
    cloud, rain = 3 * day.cloud - 1.5, 3 * day.rain - 0.6
    swing, warmth = (day.high_c - day.low_c - 9) / 4, (day.midpoint_c - 13) / 10
    return {
        "intercept": np.ones_like(swing),
        "cloud_am": cloud[0],
        "cloud_pm": cloud[1],
        "cloud_squared": (cloud**2).mean(axis=0) - 0.5,
        "rain_am": rain[0],
        "rain_pm": rain[1],
        "rain_squared": (rain**2).mean(axis=0) - 0.3,
        "swing": swing,
        "swing_squared": (swing**2).clip(max=9) / 2 - 0.3,
        "warmth": warmth,
        "warmth_by_cloud": warmth * cloud.mean(axis=0),
        "warmth_by_rain": warmth * rain.mean(axis=0),
        "warmth_by_swing": warmth * swing,
        # A day's mean, and its true low, depend on the nights at both of its ends.
        "low_since_yesterday": (day.low_c - before.low_c) / 3,
        "high_since_yesterday": (day.high_c - before.high_c) / 3,
        "rain_yesterday_pm": 3 * before.rain[1] - 0.6,
        "low_by_tomorrow": (after.low_c - day.low_c) / 3,
        "high_by_tomorrow": (after.high_c - day.high_c) / 3,
        "rain_tomorrow_am": 3 * after.rain[0] - 0.6,
    }


def local_predictors(day: Stated, clearness: np.ndarray, season: np.ndarray) -> dict[str, np.ndarray]:
    """Those that only an installation's own archive can weigh. `season` is the angle of the day of year."""
    sine, cosine = (np.broadcast_to(wave(season)[:, None], clearness.shape) for wave in (np.sin, np.cos))
    cloud = 3 * day.cloud.mean(axis=0) - 1.5
    return {
        "season_sine": sine,
        "season_cosine": cosine,
        "half_year_sine": 2 * sine * cosine,
        "half_year_cosine": cosine**2 - sine**2,
        "cloud_by_sine": cloud * sine,
        "cloud_by_cosine": cloud * cosine,
        "stated_mean": day.mean_c - day.midpoint_c,
        "stated_humidity": (day.humidity_pct - 65) / 15,
        "stated_clearness": (clearness - 0.5) * 5,
        # One source may change its shape, as when files without humidity are followed by the service.
        "states_mean": np.isfinite(day.mean_c) * 1.0,
        "states_humidity": np.isfinite(day.humidity_pct) * 1.0,
        "states_radiation": np.isfinite(clearness) * 1.0,
    }


def as_design(predictors: dict[str, np.ndarray]) -> np.ndarray:
    """(..., predictor)"""
    design = np.array(list(predictors.values()))
    design[np.isnan(design)] = 0.0
    return np.moveaxis(design, 0, -1)
