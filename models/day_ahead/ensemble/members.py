"""Which members a night has, and their forecasts of its target days and of the days before."""

from dataclasses import dataclass, field

import numpy as np

from models.data.history import Known
from models.day_ahead.ensemble.hourly_temperature import HourlyTemperature
from models.day_ahead.ensemble.paper_members import PAPER_MEMBERS, PaperMember
from models.day_ahead.features.covariates import Covariates
from models.day_ahead.features.target import HoursAndPeaks, Target, peaks_between
from models.day_ahead.gp.regression import GpRegression, Horizon
from models.errors import finding_of
from models.findings import Code, Finding
from models.forecast import ModelLookup
from models.reuse.cache import Cache

# Peaks get processes of their own once they reach this much further back than the hours.
_EXTRA_PEAK_DAYS = 180
# Further ahead the last known day says little, and `levels` serves alone.
_LONGEST_CHANGE_DAYS = 2
# Beyond this lead the papers' models have no weight, and a sample of past days is replayed to save time.
LAST_NEAR_LEAD = 2
_FAR_STEP_DAYS = 3
_FEWEST_DAYS_TO_SAMPLE = 365


@dataclass(frozen=True, eq=False)
class MemberForecasts:
    """By member, (day, 1) on the scale of the peaks' target and (day, 24) on that of the hours'."""

    days: np.ndarray  # the replayed days, then the target day
    peak: dict[str, np.ndarray] = field(default_factory=dict)
    hours: dict[str, np.ndarray] = field(default_factory=dict)
    failures: dict[str, Finding] = field(default_factory=dict)


class Members:
    def __init__(self, known: Known, cache: Cache, lookup: ModelLookup) -> None:
        self.known, self._cache, self._lookup = known, cache, lookup
        self.covariates = Covariates(known, cache)
        self.hours = Target(known, cache, HoursAndPeaks.of(known))
        self.peaks = Target(known, cache, peaks_between)

    def targets(self) -> dict[str, Target]:
        """The targets in use, by the prefix of their members' names."""
        targets = {"": self.hours} if self.hours.is_usable else {}
        peaks_say_more = (
            self.peaks.missing_days < self.hours.missing_days
            or self.peaks.day_count > self.hours.day_count + _EXTRA_PEAK_DAYS
        )
        if self.peaks.is_usable and (peaks_say_more or not targets):
            targets["daily-"] = self.peaks
        return targets

    def regression(self, target: Target, changes_at: Horizon | None = None) -> GpRegression:
        return GpRegression(target, self.covariates, self._cache, changes_at)

    def predict(self, lead: int) -> MemberForecasts:
        today, kinds = self.covariates.today, self.covariates.weather_kinds[:lead]
        days = np.append(np.arange(self.covariates.window.first_replayed, today), today + lead - 1)
        forecasts = MemberForecasts(days)
        temperature = HourlyTemperature.of(self.known, self.covariates.window, days, lead)
        for prefix, target in self.targets().items():
            horizon = Horizon(target.missing_days + lead, kinds)
            replayed = self._replayed(days, lead, target)
            regressions = {f"{prefix}levels": self.regression(target)}
            if horizon.load_lag_days <= _LONGEST_CHANGE_DAYS:
                regressions[f"{prefix}changes"] = self.regression(target, horizon)
            for name, regression in regressions.items():
                values = np.full((len(days), target.scaled.shape[1]), np.nan)
                try:
                    values[replayed] = regression.predict(days[replayed], horizon)
                except np.linalg.LinAlgError as error:
                    forecasts.failures[name] = Code.NO_FIT.of(error=error)
                    continue
                forecasts.peak[name] = self._as_peaks(values[:, -1:], target)
                if target is self.hours:
                    hours = values[:, :-1]
                    if temperature:
                        hours = temperature.corrected(hours, target.scaled[days[:-1], :-1])
                    forecasts.hours[name] = hours
                    highest = hours.max(axis=1, keepdims=True)
                    forecasts.peak[f"{name}-highest-hour"] = self._as_peaks(highest, target)
        horizon = Horizon(self.peaks.missing_days + lead, kinds)
        for name in PAPER_MEMBERS if lead <= LAST_NEAR_LEAD else ():
            try:
                peaks = PaperMember(self.known, self._cache, self._lookup, name).predict(days, horizon)
                forecasts.peak[name] = self.peaks.scale.from_load(peaks)
            except Exception as error:  # whatever is wrong with one member, the others still serve
                forecasts.failures[name] = finding_of(error)
        return forecasts

    def _replayed(self, days: np.ndarray, lead: int, target: Target) -> np.ndarray | slice:
        if lead <= LAST_NEAR_LEAD or target.day_count < _FEWEST_DAYS_TO_SAMPLE:
            return slice(None)
        is_holiday = self.covariates.calendar.every_day["holiday"][days, 0] > 0
        return (days % _FAR_STEP_DAYS == 0) | is_holiday | (days == days[-1])

    def _as_peaks(self, values: np.ndarray, target: Target) -> np.ndarray:
        return self.peaks.scale.from_load(target.scale.to_load(values))
