"""The sun's geometry (FAO paper 56), KMA's sky classes, and a rough radiation from observed cloud.

Radiation is what reaches the top of the atmosphere, times the share that gets through the cloud. For
forecasts that share is learnt, in `models.weather`. Arguments broadcast, and NaN cloud gives NaN.
"""

import numpy as np
from numpy.typing import ArrayLike

# Fitted on the nine stations' daily records of 2017-2018, then scaled to remove the mean error.
# Earlier years are left out because the measured share has been drifting upward for decades.
CLEAR_SHARE = 0.656
OVERCAST_LOSS = 0.491
# KMA's classes: clear (0-5 tenths), mostly cloudy (6-8), overcast (9-10). The loss goes with the square
# of the cover, so each class stands for its root-mean-square cover in those records, not its midpoint.
# Class 2, a few clouds (3-5), was given up in June 2019.
SKY_CLOUD_TENTHS = {1: 3.0, 2: 4.0, 3: 6.9, 4: 9.4}
_SKY_CLASSES = (1, 3, 4)
_SKY_CLASS_EDGES_TENTHS = (5.5, 8.5)

_SOLAR_CONSTANT_MJ_M2_H = 4.92
_KOREAN_TIME_MERIDIAN = 135.0
_RADIANS_PER_HOUR = np.pi / 12


def cloud_tenths_of_sky(sky: ArrayLike) -> np.ndarray:
    """
    >>> cloud_tenths_of_sky([1, 4, 900]).tolist()
    [3.0, 9.4, nan]
    """
    matches = [np.asarray(sky) == code for code in SKY_CLOUD_TENTHS]
    return np.select(matches, list(SKY_CLOUD_TENTHS.values()), np.nan)


def sky_of_cloud_tenths(cloud_tenths: ArrayLike) -> np.ndarray:
    """
    >>> sky_of_cloud_tenths([0, 6, 10, np.nan]).tolist()
    [1.0, 3.0, 4.0, nan]
    """
    cloud = np.asarray(cloud_tenths, dtype=float)
    classes = np.array(_SKY_CLASSES)[np.digitize(cloud, _SKY_CLASS_EDGES_TENTHS)]
    return np.where(np.isnan(cloud), np.nan, classes)


def daily_radiation_mj_m2(latitude: ArrayLike, days: ArrayLike, cloud_tenths: ArrayLike) -> np.ndarray:
    """Each day's radiation on level ground, from its mean cloud cover.

    >>> daily_radiation_mj_m2(37.571, ["2023-06-21", "2023-12-21"], [0, 10]).round().tolist()
    [27.0, 2.0]
    """
    return radiation_above_atmosphere_mj_m2(latitude, days) * _share_through(cloud_tenths)


def radiation_above_atmosphere_mj_m2(latitude: ArrayLike, days: ArrayLike) -> np.ndarray:
    day_of_year = _day_of_year(np.asarray(days, dtype="datetime64[D]"))
    return _above_atmosphere_mj_m2(latitude, day_of_year, -np.pi, np.pi)


def hourly_radiation_mj_m2(
    latitude: ArrayLike, longitude: ArrayLike, times: ArrayLike, cloud_tenths: ArrayLike
) -> np.ndarray:
    """Radiation on level ground in the hour that ends at each naive Korean time, as KMA stamps it.

    >>> hourly_radiation_mj_m2(37.571, 126.966, ["2023-06-21T03", "2023-06-21T13"], 0).round(1).tolist()
    [0.0, 3.0]
    """
    ends = np.asarray(times, dtype="datetime64[m]")
    days = ends.astype("datetime64[D]")
    day_of_year = _day_of_year(days)
    solar_hour = (
        (ends - days) / np.timedelta64(1, "h")
        + (np.asarray(longitude) - _KOREAN_TIME_MERIDIAN) / 15
        + _equation_of_time_h(day_of_year)
    )
    end_angle = (solar_hour - 12) * _RADIANS_PER_HOUR
    above = _above_atmosphere_mj_m2(latitude, day_of_year, end_angle - _RADIANS_PER_HOUR, end_angle)
    return above * _share_through(cloud_tenths)


def _share_through(cloud_tenths: ArrayLike) -> np.ndarray:
    cover = np.clip(np.asarray(cloud_tenths, dtype=float) / 10, 0, 1)
    return CLEAR_SHARE - OVERCAST_LOSS * cover**2


def _day_of_year(days: np.ndarray) -> np.ndarray:
    return (days - days.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1


def _equation_of_time_h(day_of_year: np.ndarray) -> np.ndarray:
    angle = 2 * np.pi * (day_of_year - 81) / 364
    return 0.1645 * np.sin(2 * angle) - 0.1255 * np.cos(angle) - 0.025 * np.sin(angle)


def _above_atmosphere_mj_m2(
    latitude: ArrayLike, day_of_year: np.ndarray, start_angle: ArrayLike, end_angle: ArrayLike
) -> np.ndarray:
    """Between two hour angles, in radians from solar noon."""
    season = 2 * np.pi * day_of_year / 365
    declination = 0.409 * np.sin(season - 1.39)
    steady = np.sin(np.radians(latitude)) * np.sin(declination)
    swing = np.cos(np.radians(latitude)) * np.cos(declination)
    sunset = np.arccos(np.clip(-steady / swing, -1, 1))
    start, end = np.clip(start_angle, -sunset, sunset), np.clip(end_angle, -sunset, sunset)
    sunlit_h = (steady * (end - start) + swing * (np.sin(end) - np.sin(start))) / _RADIANS_PER_HOUR
    return _SOLAR_CONSTANT_MJ_M2_H * (1 + 0.033 * np.cos(season)) * sunlit_h
