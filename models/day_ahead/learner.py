"""One Gaussian process with its features, kept up to date, and its forecasts of past days."""

from dataclasses import dataclass

import numpy as np

from models.day_ahead import kernels
from models.day_ahead.calendar_features import CalendarTable
from models.day_ahead.circumstances import Circumstances, Foresights
from models.day_ahead.features import load_features, weather_features
from models.day_ahead.kernel import Features, Points, noise_variance
from models.day_ahead.outlook import Foresight
from models.day_ahead.process import GaussianProcess
from models.day_ahead.window import LOOKBACK_DAYS

# A learner's first forecasts are too poor to say anything about its later ones.
_WARM_UP_DAYS = 7
# How many past years are learnt whole, and the step between the plain days taken from earlier ones.
_SAMPLING_FOR_LEVELS, _SAMPLING_FOR_CHANGES = (1, 3), (2, 2)


@dataclass(frozen=True)
class Horizon:
    lead: int  # days from the last known load to the target day
    foresights: Foresights


@dataclass(eq=False)
class _Replay:
    forecasts: np.ndarray
    done: int


class Learner:
    """Learns the load itself from observed weather, and serves any horizon.

    Given a horizon it serves that one alone, and learns the change from the last known week of load.
    It then learns from the weather as it was foreseen, and so trusts a forecast no more than it should.
    """

    def __init__(self, horizon: Horizon | None, loads: np.ndarray, circumstances: Circumstances) -> None:
        """`loads` is (window, output) on the learners' scale. Its owner keeps it up to date."""
        self._lead = horizon.lead if horizon else None
        self.foresights: Foresights = horizon.foresights if horizon else ()
        self.kernel = kernels.LEVELS
        if horizon:
            exact = self.foresights[-1] is Foresight.EXACT
            self.kernel = kernels.CHANGES if exact else kernels.CHANGES_IN_FORECAST_WEATHER
        self._loads, self._circumstances = loads, circumstances
        self._process = GaussianProcess(self.kernel, *loads.shape)
        self._done = LOOKBACK_DAYS
        self._replays: dict[Horizon, _Replay] = {}

    def forget_from(self, row: int) -> None:
        self._done = max(LOOKBACK_DAYS, min(self._done, row))
        self._process.forget_from(row)
        for replay in self._replays.values():
            replay.done = min(replay.done, row)

    def forecasts(self, today: int, horizon: Horizon) -> np.ndarray:
        """(window, output): the forecast for the target day, and those that past nights would have made."""
        if horizon not in self._replays:
            self._replays[horizon] = _Replay(np.full_like(self._loads, np.nan), 0)
        replay = self._replays[horizon]
        first_load = int(np.isfinite(self._loads[:, -1]).argmax())
        first = max(replay.done, self._circumstances.window.first_replayed, first_load + _WARM_UP_DAYS)
        asked = np.append(self.usable_days(first, today), today + len(horizon.foresights) - 1)
        new = self._training_days(self._done, today)

        days = np.concatenate([new, asked])
        paths = [
            self._circumstances.paths(new, self.foresights),
            self._circumstances.paths(asked, horizon.foresights),
        ]
        features, levels = self.features(days, np.concatenate(paths))
        points, count = Points.of(self.kernel, days, features), len(new)
        noise = noise_variance(self.kernel, features)
        self._process.learn(points[:count], self._loads[new] - levels[:count], noise[:count])
        self._done = today

        replay.forecasts[replay.done :] = np.nan
        replay.forecasts[asked] = levels[count:] + self._process.predict(points[count:], asked - horizon.lead)
        replay.done = today
        return replay.forecasts

    def suppose(self, day: int, paths: np.ndarray, versions: np.ndarray) -> np.ndarray:
        """What the latest forecast would be with other weather, or other versions of the calendar."""
        days = np.full(len(paths), day)
        features, levels = self.features(days, paths, versions)
        return levels + self._process.predict(Points.of(self.kernel, days, features), days)

    def _training_days(self, first: int, end: int) -> np.ndarray:
        """Recent and unusual days, and a sample of the rest: all of them would take twice the time."""
        days = self.usable_days(first, end)
        whole_years, step = _SAMPLING_FOR_LEVELS if self._lead is None else _SAMPLING_FOR_CHANGES
        recent = days >= self._circumstances.window.new_year(years_ago=whole_years)
        unusual = self._circumstances.calendar.every_day["unusual"][days, 0] >= 0.5
        return days[recent | unusual | (days % step == 0)]

    def usable_days(self, first: int, end: int) -> np.ndarray:
        days = np.arange(first, end)
        return days[np.isfinite(self._loads[days, -1] + self._loads[days - (self._lead or 0), -1])]

    def features(
        self, days: np.ndarray, paths: np.ndarray, versions: np.ndarray | int = CalendarTable.ACTUAL
    ) -> tuple[Features, np.ndarray]:
        """The features, and the level from which the load is learnt as a change."""
        calendar = self._circumstances.calendar
        features = {**calendar.on(days, versions), **weather_features(paths, self._lead)}
        features["no_weather"] = ~self._circumstances.weather.is_observed[days, None]
        features["sun_by_season"] = features["sun"] * features["season"]
        if self._lead is None:
            return features, np.zeros((len(days), 1))
        of_loads, levels = load_features(self._loads, calendar, days, self._lead)
        return {**features, **of_loads}, levels
