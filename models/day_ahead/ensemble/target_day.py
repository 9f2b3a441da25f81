"""One day's peak, hours and minimum, from the members' forecasts of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.data.day_table import DAY
from models.day_ahead.ensemble.combination import Combination, combine, outlying_members
from models.day_ahead.ensemble.intervals import Errors, error_scale_features, quantiles_of
from models.day_ahead.ensemble.members import LAST_NEAR_LEAD, MemberForecasts, Members
from models.day_ahead.ensemble.update import Surprise
from models.day_ahead.features.target import MIN_DAYS, Target
from models.errors import ModelError
from models.findings import Code, Finding
from models.forecast import MEDIAN
from models.weather.last_days import WeatherKind

# Products must agree even when each is worked out in another call, where the last digits may differ.
_HAIR = 1e-8
# Solar outgrows the past errors of a day off's minimum. A holiday's errors have such a margin already.
_WEEKEND_MARGIN = 1.15


@dataclass(frozen=True, eq=False)
class DayForecast:
    """In the load's unit. The forecast is the median."""

    quantiles: np.ndarray  # (output, level)
    members: dict[str, np.ndarray]
    weights: dict[str, float]
    findings: tuple[Finding, ...]
    likely_hour: int | None = None  # of a peak or a minimum


class TargetDay:
    """Each product is worked out when it is first asked for. `today` is lead 1, or None for lead 1 itself."""

    def __init__(self, members: Members, lead: int, today: "TargetDay | None") -> None:
        self.members, self.lead, self._today = members, lead, today
        self._known = known = members.known
        self.day = known.day + (lead - 1) * DAY
        self._seen = known.today if lead == 1 else np.full(24, np.nan)
        self._is_update = members.hours.is_usable and np.isfinite(known.today).any()

    @cached_property
    def peak(self) -> DayForecast:
        target = self.members.peaks
        if not (self._has_peak and self.members.targets()):
            raise target.too_little("peaks")
        combined, findings = self._combine(self._forecasts.peak, target, "peak")
        hour: int | None
        if self._is_update and self.lead == 1:
            quantiles, hour = self._extreme(highest=True)
            return self._in_load(quantiles, combined, target, findings, hour)
        combined = self._updated(combined)
        quantiles = target.scale.to_load(combined.values[:, None] + self._errors(combined).quantiles())
        curves = [
            combined.weights[member] * hours[-1]
            for name, hours in self._forecasts.hours.items()
            if (member := f"{name}-highest-hour") in combined.weights
        ]
        hour = int(np.sum(curves, axis=0).argmax()) if curves else None
        return self._in_load(quantiles, combined, target, findings, hour)

    @cached_property
    def hours(self) -> DayForecast:
        (combined, errors), target = self._curve, self.members.hours
        quantiles = target.scale.to_load(combined.values[:, None] + errors.quantiles())
        hours = self._in_load(quantiles, combined, target, self._hours_at_midnight[1])
        if not self._has_peak:
            return hours
        return replace(hours, quantiles=_under(hours.quantiles, self.peak.quantiles))

    @cached_property
    def minimum(self) -> DayForecast:
        quantiles, hour = self._extreme(highest=False)
        if self._known.calendar.kind_of_day(self.day) == "weekend":
            quantiles += (_WEEKEND_MARGIN - 1) * (quantiles - quantiles[:, [MEDIAN]])
        lowest = self.hours.quantiles[np.isnan(self._seen)].min(axis=0)
        quantiles = _under(quantiles, lowest).clip(min=self.members.hours.lowest_possible)
        return replace(self.hours, quantiles=quantiles, members={}, likely_hour=hour)

    @property
    def _has_peak(self) -> bool:
        return self.members.peaks.day_count >= MIN_DAYS

    @cached_property
    def _forecasts(self) -> MemberForecasts:
        return self.members.predict(self.lead)

    @cached_property
    def _hours_at_midnight(self) -> tuple[Combination, tuple[Finding, ...]]:
        if not self.members.hours.is_usable:
            raise self.members.hours.too_little("hourly load")
        return self._combine(self._forecasts.hours, self.members.hours, "hourly load")

    @cached_property
    def _curve(self) -> tuple[Combination, Errors]:
        combined = self._updated(self._hours_at_midnight[0])
        return combined, self._errors(combined)

    @cached_property
    def _surprise(self) -> Surprise:
        today = self.members.hours.scale.from_load(self._seen)
        return Surprise.of(self._hours_at_midnight[0], today, self._scale_features[:, 1:])

    def _updated(self, midnight: Combination) -> Combination:
        if not self._is_update:
            return midnight
        return (self._today or self)._surprise.applied_to(midnight, self.lead)

    @cached_property
    def _scale_features(self) -> np.ndarray:
        return error_scale_features(self.members.covariates, self.lead, self._forecasts.days)

    def _errors(self, combined: Combination) -> Errors:
        is_holiday = self._known.calendar.holiday(self.day) is not None
        is_part_seen = self._is_update and len(combined.values) > 1
        outputs = np.isnan(self._seen) if is_part_seen else slice(None)
        return Errors.of(combined.past_errors, self._scale_features, is_holiday, self.lead, outputs)

    def _extreme(self, highest: bool) -> tuple[np.ndarray, int]:
        """Quantiles (1, level) of the highest or lowest hour, and the hour that it most often is.

        Each past day's errors, at this day's scale, make one curve that the day could take. Whole days keep
        the errors' course through the hours, so a minimum may fall before dawn in some and at noon in others.
        """
        (combined, errors), target = self._curve, self.members.hours
        curves = target.scale.to_load(combined.values + errors.scenarios())
        curves = np.where(np.isnan(self._seen), curves, self._seen)
        hours = curves.argmax(axis=1) if highest else curves.argmin(axis=1)
        extremes = curves[np.arange(len(curves)), hours]
        if highest:  # the peak may be metered over a shorter time than an hour
            loads = target.loads[np.isfinite(target.loads[:, -1])][-len(curves) :]
            extremes = extremes + np.resize(loads[:, -1] - loads[:, :-1].max(axis=1), len(curves))
        return quantiles_of(extremes)[None], int(np.bincount(hours).argmax())

    def _combine(
        self, forecasts: dict[str, np.ndarray], target: Target, what: str
    ) -> tuple[Combination, tuple[Finding, ...]]:
        outputs = slice(24) if target is self.members.hours else slice(None)
        actuals = target.scaled[self._forecasts.days[:-1], outputs]
        outlying = outlying_members({name: values[-1] for name, values in forecasts.items()}, actuals)
        left_out = dict.fromkeys(outlying, Code.IMPLAUSIBLE.of()) | {
            name: reason
            for name, reason in self._forecasts.failures.items()
            if target is self.members.peaks or name in ("levels", "changes")
        }
        findings = [
            Code.MEMBER_LEFT_OUT.of(member=name, day=self.day, cause=why) for name, why in left_out.items()
        ]
        kept = {name: values for name, values in forecasts.items() if name not in outlying}
        if not kept and self.lead > LAST_NEAR_LEAD:
            # One wild day far ahead, as from a garbled weather forecast, must not cost the nearer ones.
            bounds = np.nanmin(actuals, axis=0), np.nanmax(actuals, axis=0)
            kept = {
                name: each.clip(*bounds) for name, each in forecasts.items() if np.isfinite(each[-1]).all()
            }
            findings = [Code.HELD_TO_RANGE.of(input=what, day=self.day)]
        if not kept:
            raise ModelError(Code.NO_MEMBER.of(input=what, causes=findings))
        covariates = self.members.covariates
        kinds = covariates.weather_kinds[: self.lead]
        if WeatherKind.NONE in kinds and covariates.observed.is_observed.any():
            first = self._known.target_days[kinds.index(WeatherKind.NONE)]
            findings.append(Code.WEATHER_PERSISTS.of(day=first))
        return combine(kept, actuals), tuple(findings)

    @staticmethod
    def _in_load(
        quantiles: np.ndarray,
        combined: Combination,
        target: Target,
        findings: tuple[Finding, ...],
        likely_hour: int | None = None,
    ) -> DayForecast:
        members = {name: target.scale.to_load(values) for name, values in combined.members.items()}
        quantiles = quantiles.clip(min=target.lowest_possible)
        return DayForecast(quantiles, members, combined.weights, findings, likely_hour)


def _under(values: np.ndarray, limits: np.ndarray) -> np.ndarray:
    return np.minimum(values, limits - _HAIR * np.abs(limits))
