"""Model output statistics (Glahn and Lowry, 1972): one source's forecasts, corrected by their past errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from models.data.day_table import DAY, DayTable
from models.data.weather import DAILY_FIELDS, SOLAR, WIND
from models.data.weather import HUMIDITY as DAILY_HUMIDITY
from models.weather.defaults import DEFAULT_COEFFICIENTS
from models.weather.predictors import (
    CLEARNESS,
    HIGH,
    HUMIDITY,
    LOW,
    MEAN,
    TARGETS,
    Stated,
    as_design,
    common_predictors,
    local_predictors,
)
from models.weather.refits import SETTLING_DAYS, Refits

MEMORY_REFITS = 26  # two years
SKILL_MEMORY_REFITS = 6
# The ridge penalty, as days on which the first guess was right. It lets a bias in by degrees, as it must:
# the day-ahead model removes the last month's bias itself, and a sudden change here would count it twice.
_PENALTY_DAYS = 100.0
_STATION_PREDICTORS = ("intercept", "swing", "cloud_pm", "season_sine", "season_cosine")
# Until a source has a record, it is taken to be about as good as KMA's bulletins.
_TYPICAL_ERRORS = np.array([0.8, 1.2, 1.2, 8.0, 0.11])
_ERROR_GROWTH_PER_LEAD = 0.2
_SKILL_PRIOR_DAYS = 10.0
_ANY_POTENTIAL_MJ_M2 = 30.0  # carries a stated radiation through where the true potential is not known


@dataclass(frozen=True, eq=False)
class Samples:
    """One source at one lead, as (night, station, ...). A night without a forecast has a NaN mean."""

    lead: int
    names: list[str]  # of the predictors, the common ones first
    design: np.ndarray  # (night, station, predictor)
    stated: np.ndarray  # (night, station, TARGETS), NaN where the source is silent
    baseline: np.ndarray  # what the default regression is added to: the midpoint, low, high, 0 and 0
    potential_mj_m2: np.ndarray
    wind_ms: np.ndarray

    def first_guess(self) -> np.ndarray:
        """What the source states, and else what the default regression makes of the rest."""
        coefficients = np.array(list(DEFAULT_COEFFICIENTS.values()))
        default = self.baseline + self.design[..., : len(coefficients)] @ coefficients
        guess = np.where(np.isnan(self.stated), default, self.stated)
        guess[np.isnan(self.baseline[..., MEAN])] = np.nan
        guess[np.isnan(self.potential_mj_m2) & np.isnan(self.stated[..., CLEARNESS]), CLEARNESS] = np.nan
        return guess

    def as_targets(self, daily: np.ndarray) -> np.ndarray:
        clearness = daily[..., SOLAR] / self.potential_mj_m2
        return np.concatenate([daily[..., : DAILY_HUMIDITY + 1], clearness[..., None]], axis=-1)

    def as_daily(self, targets: np.ndarray) -> np.ndarray:
        daily = np.empty((*targets.shape[:-1], len(DAILY_FIELDS)))
        daily[..., MEAN] = targets[..., MEAN]
        daily[..., LOW] = np.minimum(targets[..., LOW], targets[..., MEAN])
        daily[..., HIGH] = np.maximum(targets[..., HIGH], targets[..., MEAN])
        daily[..., DAILY_HUMIDITY] = targets[..., HUMIDITY].clip(0, 100)
        daily[..., WIND] = self.wind_ms
        daily[..., SOLAR] = targets[..., CLEARNESS].clip(min=0) * _or_any(self.potential_mj_m2)
        return daily


def _or_any(potential_mj_m2: np.ndarray) -> np.ndarray:
    return np.nan_to_num(potential_mj_m2, nan=_ANY_POTENTIAL_MJ_M2)


def samples_by_lead(days: np.ndarray, first_night: date, potential: DayTable) -> Iterator[Samples]:
    """From summaries as (night, lead, station, summary), for the leads at which there are any."""
    nights, leads = days.shape[:2]
    blank = np.full_like(days[:, 0], np.nan)
    before, day = Stated.of(np.concatenate([blank[:1], days[:-1, 0]])), Stated.of(days[:, 0])
    for lead in range(1, leads + 1):
        after = Stated.of(days[:, lead] if lead < leads else blank)
        if np.isfinite(day.midpoint_c).any():
            first_day = first_night + (lead - 1) * DAY
            potential_mj_m2 = potential.window(first_day, first_day + nights * DAY)
            clearness = day.solar_mj_m2 / _or_any(potential_mj_m2)
            season = 2 * np.pi * (first_day.toordinal() + np.arange(nights)) / 365.2425
            predictors = common_predictors(day, before, after) | local_predictors(day, clearness, season)
            # A low and a high without hours are the morning's and the afternoon's, and not yet the day's.
            extremes = np.where(np.isnan(day.mean_c), np.nan, [day.low_c, day.high_c])
            zeros = np.zeros_like(clearness)
            yield Samples(
                lead=lead,
                names=list(predictors),
                design=as_design(predictors),
                stated=np.stack([day.mean_c, *extremes, day.humidity_pct, clearness], axis=-1),
                baseline=np.stack([day.midpoint_c, day.low_c, day.high_c, zeros, zeros], axis=-1),
                potential_mj_m2=potential_mj_m2,
                wind_ms=day.wind_ms,
            )
        before, day = day, after


def correct(samples: Samples, first_night: date, observed: DayTable) -> tuple[np.ndarray, np.ndarray]:
    """The daily weather (night, station, DAILY_FIELDS), and its recent mean squared error (night, TARGETS).

    With e = observed - first guess, over the last two years' settled days at all n stations:

        forecast = first guess + x'B + z'b[station]
        B = (X'X + 100 sqrt(n) I)^-1 X'e
        b = (Z'Z + 100 I)^-1 Z'(e - XB), on the station's own days, where z is a few of the predictors x

    Stations err together, so n of them count as sqrt(n).
    """
    guess = samples.first_guess()
    first_day = first_night + (samples.lead - 1) * DAY
    actual = samples.as_targets(observed.window(first_day, first_day + len(guess) * DAY))
    refits = Refits(first_night, len(guess), SETTLING_DAYS + samples.lead - 1)
    corrected = guess + _learnt_shift(samples, actual - guess, refits)

    squares = (actual - corrected) ** 2
    total, count = (
        refits.running_sum(refits.batches(values).sum(axis=(1, 2)), SKILL_MEMORY_REFITS)
        for values in (np.nan_to_num(squares), np.isfinite(squares))
    )
    typical = _TYPICAL_ERRORS * (1 + _ERROR_GROWTH_PER_LEAD * (samples.lead - 1))
    prior_count = _SKILL_PRIOR_DAYS * guess.shape[1]
    mean_squares = (total + prior_count * typical**2) / (count + prior_count)
    return samples.as_daily(corrected), mean_squares[refits.of_day]


def _learnt_shift(samples: Samples, errors: np.ndarray, refits: Refits) -> np.ndarray:
    """(night, station, TARGETS)"""
    stations, size = samples.design.shape[1:]
    own = [samples.names.index(name) for name in _STATION_PREDICTORS]
    penalty, own_penalty = _PENALTY_DAYS * np.sqrt(stations) * np.eye(size), _PENALTY_DAYS * np.eye(len(own))

    def by_station(values: np.ndarray) -> np.ndarray:
        return refits.batches(values).swapaxes(1, 2)  # (refit, station, day, ...)

    design, is_known = by_station(samples.design), by_station(np.isfinite(errors))
    moments = refits.running_sum(design.mT @ by_station(np.nan_to_num(errors)), MEMORY_REFITS)
    coefficients = np.zeros((len(design), stations, size, len(TARGETS)))
    # Targets that were observed on the same days share their normal equations.
    alike: dict[bytes, list[int]] = {}
    for target in range(len(TARGETS)):
        alike.setdefault(np.isfinite(errors[..., target]).tobytes(), []).append(target)
    for targets in alike.values():
        known = design * is_known[..., targets[:1]]
        pooled = known.reshape(len(known), -1, size)
        gram = refits.running_sum(pooled.mT @ pooled, MEMORY_REFITS)
        own_gram = refits.running_sum(known[..., own].mT @ known, MEMORY_REFITS)
        shared = np.linalg.solve(gram + penalty, moments[..., targets].sum(axis=1))[:, None]
        left = moments[:, :, own][..., targets] - own_gram @ shared
        fitted = np.repeat(shared, stations, axis=1)
        fitted[:, :, own] += np.linalg.solve(own_gram[..., own] + own_penalty, left)
        coefficients[..., targets] = fitted
    return (samples.design[:, :, None] @ coefficients[refits.of_day])[:, :, 0]
