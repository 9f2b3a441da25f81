"""The load regressed on its features by a Gaussian process: the members `levels` and `changes`."""

from dataclasses import dataclass

import numpy as np

from models.day_ahead.features.calendar import CalendarTable
from models.day_ahead.features.covariates import Covariates, WeatherKinds
from models.day_ahead.features.groups import Features
from models.day_ahead.features.load import load_features
from models.day_ahead.features.target import Target
from models.day_ahead.features.weather import weather_features
from models.day_ahead.gp import hyperparameters
from models.day_ahead.gp.kernel import Points, noise_variance
from models.day_ahead.gp.process import GaussianProcess
from models.reuse.cache import Cache
from models.reuse.window import LOOKBACK_DAYS
from models.weather.last_days import WeatherKind

# The first forecasts are too poor to say anything about the later ones.
_WARM_UP_DAYS = 7


@dataclass(frozen=True)
class _Sampling:
    whole_years: int  # past years of which every day is learnt
    step_days: int  # between the plain days taken from earlier years


_LEVELS_SAMPLING = _Sampling(whole_years=1, step_days=3)
_CHANGES_SAMPLING = _Sampling(whole_years=2, step_days=2)


@dataclass(frozen=True)
class Horizon:
    load_lag_days: int  # from the last known load to the target day
    weather_kinds: WeatherKinds

    @property
    def lead(self) -> int:
        return len(self.weather_kinds)


class GpRegression:
    """y[d] = level[d] + f(features[d]) + noise, for each output of a target, where f is a Gaussian process.

    Without `changes_at` the level is 0, f learns from observed weather, and any horizon is served.

    With it, the level is the mean peak of the last known week, and that horizon alone is served. f then
    learns from the weather as it was foreseen, and so trusts a forecast no more than it should.
    """

    def __init__(
        self, target: Target, covariates: Covariates, cache: Cache, changes_at: Horizon | None = None
    ):
        self._target, self._covariates, self._cache = target, covariates, cache
        self._key = (target.key, changes_at)
        self._load_lag_days = changes_at.load_lag_days if changes_at else None
        self._training_lead = changes_at.lead if changes_at else 0
        self._sampling = _CHANGES_SAMPLING if changes_at else _LEVELS_SAMPLING
        self.kernel = hyperparameters.LEVELS
        if changes_at:
            is_observed = changes_at.weather_kinds[-1] is WeatherKind.OBSERVED
            self.kernel = hyperparameters.CHANGES if is_observed else hyperparameters.CHANGES_FORECAST
        self._process = cache.online(
            self._key, lambda: GaussianProcess(self.kernel, cache.window.size, target.scaled.shape[1])
        )

    def predict(self, days: np.ndarray, horizon: Horizon) -> np.ndarray:
        """(day, output): each day as its own night would have forecast it. The last is tonight's target."""
        span = range(days[0], days[-1] + 1)
        asked = span if len(span) == len(days) else days  # a range is served without a copy
        return self._cache.by_day((self._key, horizon), lambda days: self._replay(days, horizon), asked)

    def predict_scenarios(self, day: int, paths: np.ndarray, calendar_versions: np.ndarray) -> np.ndarray:
        """(scenario, output): what `predict` gave for the target day, in other weather or calendars."""
        days = np.full(len(paths), day)
        features, levels = self.features(days, paths, calendar_versions)
        return levels + self._process.predict(Points.of(self.kernel, days, features), days)

    def has_load(self, days: np.ndarray) -> np.ndarray:
        """Which of these past days have a load, and the earlier load that their features need."""
        peaks = self._target.scaled[:, -1]
        return np.isfinite(peaks[days] + peaks[days - (self._load_lag_days or 0)])

    def features(
        self, days: np.ndarray, paths: np.ndarray, calendar_versions: np.ndarray | int = CalendarTable.ACTUAL
    ) -> tuple[Features, np.ndarray]:
        """The features, and the level as (day, 1)."""
        calendar = self._covariates.calendar
        features = {**calendar.on(days, calendar_versions), **weather_features(paths, self._load_lag_days)}
        features["no_weather"] = ~self._covariates.observed.is_observed[days, None]
        features["radiation_by_season"] = features["radiation"] * features["season"]
        if self._load_lag_days is None:
            return features, np.zeros((len(days), 1))
        of_loads, levels = load_features(self._target.scaled, calendar, days, self._load_lag_days)
        return {**features, **of_loads}, levels

    def _replay(self, days: np.ndarray, horizon: Horizon) -> np.ndarray:
        loads, today = self._target.scaled, self._covariates.today
        past = days[(days < today) & (days >= np.isfinite(loads[:, -1]).argmax() + _WARM_UP_DAYS)]
        asked = np.append(past[self.has_load(past)], today + horizon.lead - 1)
        new = self._training_days()
        # Features cost much the same for three days as for one, so both sets get theirs in one go.
        both, count = np.concatenate([new, asked]), len(new)
        paths = [
            self._covariates.weather_paths(new, self._training_lead),
            self._covariates.weather_paths(asked, horizon.lead),
        ]
        features, levels = self.features(both, np.concatenate(paths))
        points, noise = Points.of(self.kernel, both, features), noise_variance(self.kernel, features)
        self._process.learn(points[:count], loads[new] - levels[:count], noise[:count])

        forecasts = np.full((len(days), loads.shape[1]), np.nan)
        means = self._process.predict(points[count:], asked - horizon.load_lag_days)
        forecasts[np.searchsorted(days, asked)] = levels[count:] + means
        return forecasts

    def _training_days(self) -> np.ndarray:
        """Recent and special days, and a sample of the rest: all of them would take twice the time."""
        days = np.arange(max(LOOKBACK_DAYS, self._process.last_day + 1), self._covariates.today)
        days = days[self.has_load(days)]
        recent = days >= self._covariates.window.new_year(years_ago=self._sampling.whole_years)
        special = self._covariates.calendar.every_day["special_day"][days, 0] >= 0.5
        return days[recent | special | (days % self._sampling.step_days == 0)]
