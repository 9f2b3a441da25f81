"""The weather as each night foresaw it, corrected for what is predictable in its errors."""

from datetime import date
from enum import Enum, auto

import numpy as np

from models.data.day_table import DAY, DayTable
from models.data.history import Known
from models.data.weather import (
    HOURLY_FIELDS,
    LEADS,
    TEMP_MEAN,
    DayWeather,
    WeatherOrigin,
    noisy_days,
    normal_days,
)
from models.reuse.cache import Cache
from models.reuse.window import LOOKBACK_DAYS
from models.weather.nights import first_night_used
from models.weather.station_mean import DAY_RISE_C, NIGHT_DROP_C, StationMean, readings_of

_BIAS_DAYS = 30
_BIAS_PRIOR_DAYS = 5  # days without bias that are counted in, so that one bad forecast moves little
_REGRESSION_DAYS = 730
_REFIT_STEP_DAYS = 14
_LONG_LEAD_REFIT_STEP_DAYS = 91
_RIDGE_PENALTY = 10.0
_REAL_RIDGE_PENALTY = 50.0  # real forecasts have been corrected once already
_TYPICAL_ERROR = np.array([0.6, 0.6, 0.6, 6.0, 2.5])  # of a real forecast of the stations' mean
_CHANCE_BIAS = 0.8 * _TYPICAL_ERROR
_TYPICAL_CHANGE = np.array([3.0, 1.5, 1.5, 10.0, 5.0])  # of each field, from one day to the next
_TYPICAL_SWING_C = 4.5
_RECENT_DAYS = 14
# By DAILY_FIELDS. In 2018 corrected forecasts of the first two days' temperatures erred less than the noise.
_REAL_SHARE_OF_NOISE = np.array([0.6, 0.6, 0.6, 1.0, 1.0, 1.0])


class WeatherKind(Enum):
    """How a target day's weather is known."""

    OBSERVED = auto()
    FORECAST = auto()  # a real one
    NOISY = auto()
    CLIMATOLOGY = auto()
    NONE = auto()

    @classmethod
    def of(cls, origin: WeatherOrigin) -> "WeatherKind":
        special = {
            WeatherOrigin.OBSERVED: cls.OBSERVED,
            WeatherOrigin.NOISY: cls.NOISY,
            WeatherOrigin.CLIMATOLOGY: cls.CLIMATOLOGY,
            WeatherOrigin.NONE: cls.NONE,
        }
        return special.get(origin, cls.FORECAST)


_SUBSTITUTES = {
    WeatherKind.OBSERVED: WeatherOrigin.OBSERVED,
    WeatherKind.FORECAST: WeatherOrigin.NOISY,
    WeatherKind.NOISY: WeatherOrigin.NOISY,
    WeatherKind.CLIMATOLOGY: WeatherOrigin.CLIMATOLOGY,
    WeatherKind.NONE: WeatherOrigin.NONE,
}


def replayed_weather(known: Known, night: date, lead: int, kind: WeatherKind) -> DayWeather:
    """The weather that a past night had for a day since observed: from the archive, or else a substitute."""
    day = night + (lead - 1) * DAY
    daily, is_archived = _replayed_days(known, day, day + DAY, lead, kind)
    no_hours = np.full((24, daily.shape[1], len(HOURLY_FIELDS)), np.nan)
    return DayWeather(
        daily[0], no_hours, WeatherOrigin.OTHER_FORECAST if is_archived[0] else _SUBSTITUTES[kind]
    )


def _replayed_days(
    known: Known, first: date, end: date, lead: int, kind: WeatherKind
) -> tuple[np.ndarray, np.ndarray]:
    """(day, station, DAILY_FIELDS) from `first` up to `end`, and which days come from the archive."""
    daily, ordinals = known.daily_weather.window(first, end), np.arange(first.toordinal(), end.toordinal())
    if kind is WeatherKind.FORECAST:
        back, forecasts = (lead - 1) * DAY, known.past_weather_forecasts
        archive = DayTable(forecasts.first_day, forecasts.values[:, lead - 1]).window(
            first - back, end - back
        )
        is_archived = np.isfinite(archive[..., TEMP_MEAN]).any(axis=1)
        is_archived &= ordinals >= (first_night_used(known.day) + back).toordinal()
        daily, stands_in = np.where(is_archived[:, None, None], archive, daily), ~is_archived
        stands_in &= np.isfinite(daily).any(axis=(1, 2))
        if stands_in.any():
            noise = noisy_days(daily[stands_in], ordinals[stands_in], lead) - daily[stands_in]
            daily[stands_in] += noise * (_REAL_SHARE_OF_NOISE if lead <= LEADS else 1)
        return daily, is_archived
    if kind is WeatherKind.NOISY:
        daily = noisy_days(daily, ordinals, lead)
    elif kind is WeatherKind.CLIMATOLOGY:
        daily = normal_days(known.daily_weather, ordinals, lead)
    elif kind is WeatherKind.NONE:
        daily = np.full_like(daily, np.nan)
    return daily, np.zeros(len(daily), dtype=bool)


def recent_bias(error_sum: np.ndarray, count: np.ndarray) -> np.ndarray:
    bias = error_sum / (count + _BIAS_PRIOR_DAYS)
    return bias**3 / (bias**2 + _CHANCE_BIAS**2)


class CorrectedWeather:
    """One kind of weather at one lead, for each past day and for tonight's target day.

    Archived forecasts come corrected by their settled errors (`correction`). This adds what
    only the last days can tell, in two steps, each from errors known on the night:

    1. A real forecast loses each station's bias, b = sum(e) / (n + 5) over its n errors of the last 30 days,
       times b^2 / (b^2 + c^2), which spares a bias no larger than chance, c.
    2. The stations' mean m becomes m + x'B. x holds m's departure from yesterday's weather and from the last
       two weeks', its daily swing and, for a real forecast, yesterday's error. B = (X'X + k I)^-1 X'(observed
       - m) is a ridge regression on the last two years. Real forecasts and substitutes each have their own.

    means        (day, FIELDS), through the target day
    is_archived  (day,): whether the day had a real forecast rather than a substitute
    """

    def __init__(self, known: Known, cache: Cache, observed: StationMean, kind: WeatherKind, lead: int):
        self._known, self._cache, self._observed = known, cache, observed
        self._kind, self._lead, self._window = kind, lead, cache.window
        self._today = self._window.row(known.day)
        self._first = LOOKBACK_DAYS + lead - 1  # earlier days only serve as lags, and stay as observed
        self._replayed: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}
        days = range(self._today + lead)
        self.is_archived = cache.by_day(
            ("is archived", kind, lead), lambda days: self._foreseen(days)[1], days
        )
        self._readings = cache.by_day(
            ("foreseen readings", kind, lead), lambda days: self._foreseen(days)[0], days
        )
        self.means = self._debiased = cache.by_day(("debiased means", kind, lead), self._debiased_means, days)
        if kind not in (WeatherKind.OBSERVED, WeatherKind.NONE):
            self._predictors = cache.by_day(("error predictors", kind, lead), self._error_predictors, days)
            self.means = cache.by_day(("corrected means", kind, lead), self._corrected, days)

    def _nights(self, days: np.ndarray) -> np.ndarray:
        return days - self._lead + 1

    def _foreseen(self, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The readings as (day, station, FIELDS), and whether each day's are from a real forecast."""
        readings, is_archived = self._observed.readings[days], np.zeros(len(days), dtype=bool)
        replayed = (days >= self._first) & (days < self._today)
        if self._kind is not WeatherKind.OBSERVED and readings.size and replayed.any():
            span = (days[replayed][0], days[replayed][-1] + 1)
            if span not in self._replayed:
                first, end = map(self._window.day, span)
                self._replayed[span] = _replayed_days(self._known, first, end, self._lead, self._kind)
            daily, from_archive = (values[days[replayed] - span[0]] for values in self._replayed[span])
            readings[replayed], is_archived[replayed] = readings_of(daily), from_archive
        tonight = self._known.target_weather[self._lead - 1]
        if days[-1] == self._today + self._lead - 1:
            readings[-1] = readings_of(tonight.daily)
            is_archived[-1] = WeatherKind.of(tonight.origin) is WeatherKind.FORECAST
        return readings, is_archived

    def _debiased_means(self, days: np.ndarray) -> np.ndarray:
        readings, nights, real = self._readings[days], self._nights(days), self.is_archived[days]
        if real.any():
            start, ends = max(0, nights[real][0] - _BIAS_DAYS), nights[real]
            past = slice(start, ends[-1])
            observed = self._observed.readings[past]
            errors = np.where(self.is_archived[past, None, None], self._readings[past] - observed, np.nan)
            totals = np.zeros((len(errors) + 1, 3, *errors.shape[1:]))
            totals[1:] = np.stack([np.nan_to_num(errors), np.isfinite(errors), np.isfinite(observed)], axis=1)
            totals = totals.cumsum(axis=0)
            error, count, seen = (
                totals[ends - start] - totals[(ends - _BIAS_DAYS - start).clip(min=0)]
            ).swapaxes(0, 1)
            # The load's response to a field that no station reports has not been learnt.
            is_unlearnt = ~seen.any(axis=1, keepdims=True) & seen.any(axis=(1, 2), keepdims=True)
            readings[real] = np.where(is_unlearnt, np.nan, readings[real] - recent_bias(error, count))
        means = self._observed.mean_of(readings, nights)
        return np.where((days < self._first)[:, None], self._observed.means[days], means)

    def _error_predictors(self, days: np.ndarray) -> np.ndarray:
        means, yesterday = self._debiased[days], self._nights(days) - 1
        recent = self._observed.means[yesterday[:, None] - np.arange(_RECENT_DAYS)]
        has_error = (
            self.is_archived[days] & self.is_archived[yesterday] & self._observed.is_observed[yesterday]
        )
        predictors = [
            (means - recent[:, 0]) / _TYPICAL_CHANGE,
            (means - recent.mean(axis=1)) / _TYPICAL_CHANGE,
            (means[:, [NIGHT_DROP_C, DAY_RISE_C]] - _TYPICAL_SWING_C) / _TYPICAL_CHANGE[NIGHT_DROP_C],
            (self._debiased[yesterday] - recent[:, 0]) / _TYPICAL_ERROR * has_error[:, None],
        ]
        return np.column_stack(predictors) * (days >= self._first)[:, None]

    def _corrected(self, days: np.ndarray) -> np.ndarray:
        means, nights = self._debiased[days], self._nights(days).clip(min=0)
        refits = nights - nights % (_REFIT_STEP_DAYS if self._lead <= LEADS else _LONG_LEAD_REFIT_STEP_DAYS)
        is_real = self.is_archived[days]
        for refit, real in sorted(set(zip(refits.tolist(), is_real.tolist(), strict=True))):
            served = (refits == refit) & (is_real == real)
            means[served] += self._predictors[days[served]] @ self._coefficients(refit, real)
        return means

    def _coefficients(self, refit: int, real: bool) -> np.ndarray:
        def fit() -> np.ndarray:
            past = slice(max(0, refit - _REGRESSION_DAYS), refit)
            weighted = self._predictors[past].T * (
                self._observed.is_observed[past] & (self.is_archived[past] == real)
            )
            penalty = _REAL_RIDGE_PENALTY if real else _RIDGE_PENALTY
            return np.linalg.solve(
                weighted @ self._predictors[past] + penalty * np.eye(len(weighted)),
                weighted @ (self._observed.means[past] - self._debiased[past]),
            )

        return self._cache.before(("weather regression", self._kind, self._lead, real), fit, refit)
