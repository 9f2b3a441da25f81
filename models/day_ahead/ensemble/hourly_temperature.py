"""What the course of the day's temperature adds to a member, which knows only its mean, low and high."""

from dataclasses import dataclass

import numpy as np

from models.data.history import Known
from models.data.series import RESERVE_WEIGHT
from models.data.weather import HOURLY_TEMP, WeatherOrigin
from models.reuse.window import Window
from models.weather.last_days import WeatherKind

_FEWEST_DAYS = 60
_HEATING_TO_COOLING_C = (10.0, 28.0)
_RIDGE_PENALTY = 30.0
_LARGEST_ERROR = 5.0  # a freak day teaches no more than this, on the target's scale
_HOURS_APART = np.arange(24)[:, None] - np.arange(24)
_NEARBY_HOURS = np.exp(-0.5 * (_HOURS_APART / 1.5) ** 2)
_HOURS_SO_FAR = np.tril(0.7**_HOURS_APART)
_HOURS_SO_FAR /= _HOURS_SO_FAR.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class HourlyTemperature:
    """A regression of a member's error in each hour on how far that hour's temperature is from its usual
    course.

    The usual course u (day, 24) is a least-squares fit on the day's mean, low, high and season, and d = t -
    u. An hour's features x are d, its mean over the hours so far fading by 0.7 an hour, and d at midnight,
    each times c and 1 - c, where c rises from 0 at u = 10 C to 1 at 28 C. With w = exp(-((h - h') / 1.5)^2 /
    2):

        b[h] = (sum over h' of w X[h']'X[h'] + 30 I)^-1 (sum over h' of w X[h']'e[h'])
    """

    features: (
        np.ndarray
    )  # (24, day, feature), the target day last; zeros on a day without hourly temperatures
    is_observed: bool  # whether the target day's temperatures are, as those of the past days

    @classmethod
    def of(cls, known: Known, window: Window, days: np.ndarray, lead: int) -> "HourlyTemperature | None":
        """None unless each weighted station has hourly temperatures, that day and on enough past ones."""
        weather = known.target_weather[lead - 1]
        weights = known.series.weights()
        used = weights > RESERVE_WEIGHT
        ahead_c, is_observed = weather.hourly[:, used, HOURLY_TEMP], weather.origin is WeatherOrigin.OBSERVED
        is_real = is_observed or WeatherKind.of(weather.origin) is WeatherKind.FORECAST
        if not (ahead_c.size and np.isfinite(ahead_c).all() and is_real and weather.hours_trust):
            return None
        past_c = window.take(known.hourly_weather, days[:-1])[..., used, HOURLY_TEMP]
        temp_c = np.vstack([past_c, ahead_c[None]]) @ weights[used] / weights[used].sum()
        is_whole = np.isfinite(temp_c).all(axis=1)
        if is_whole.sum() <= _FEWEST_DAYS:
            return None
        temp_c, angle = temp_c[is_whole], 2 * np.pi * days[is_whole] / 365.25
        daily = [temp_c.mean(axis=1), temp_c.min(axis=1), temp_c.max(axis=1)]
        design = np.column_stack([np.ones(len(angle)), *daily, np.cos(angle), np.sin(angle)])
        usual_c = design @ np.linalg.lstsq(design[:-1].T @ design[:-1], design[:-1].T @ temp_c[:-1])[0]
        departure_c = temp_c - usual_c
        departure_c[-1] *= weather.hours_trust
        cooling = np.interp(usual_c, _HEATING_TO_COOLING_C, (0, 1))
        departures = (departure_c, departure_c @ _HOURS_SO_FAR.T, departure_c[:, :1])
        features = np.zeros((24, len(days), 2 * len(departures)))
        features[:, is_whole] = np.array(
            [each * share for each in departures for share in (cooling, 1 - cooling)]
        ).T
        return cls(features, is_observed)

    def corrected(self, hours: np.ndarray, actuals: np.ndarray) -> np.ndarray:
        """A member's (day, 24), given the actual hours of all of those days but the last.

        Past nights did not know the true course, so under a forecast their errors are left as they were.
        """
        errors = (actuals - hours[:-1]).clip(-_LARGEST_ERROR, _LARGEST_ERROR).T[..., None]
        past = self.features[:, :-1] * np.isfinite(errors)
        gram = np.tensordot(_NEARBY_HOURS, past.mT @ past, 1) + _RIDGE_PENALTY * np.eye(past.shape[-1])
        coefficients = np.linalg.solve(gram, np.tensordot(_NEARBY_HOURS, past.mT @ np.nan_to_num(errors), 1))
        shifts = (self.features @ coefficients)[..., 0].T
        shifts[:-1] *= self.is_observed
        return hours + shifts
