"""Quantiles of a forecast's error, from the errors of past days. Values are on a target's scale.

    quantile[output, level] = scale[output] * shape[level] * stretch * margins

The scale is the day's expected absolute error, the shape that of past errors over their own scales, and the
stretch a conformal correction of the coverage.
"""

from bisect import bisect
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from scipy.linalg.lapack import dposv

from models.day_ahead.features.covariates import Covariates
from models.forecast import MEDIAN, NORMAL_SCORES, QUANTILE_LEVELS
from models.weather.station_mean import RADIATION_MJ_M2, TEMP_C

_LEVELS = np.array(QUANTILE_LEVELS)
_LOW, _HIGH = QUANTILE_LEVELS.index(0.1), QUANTILE_LEVELS.index(0.9)
_MIN_DAYS = 7
_ASSUMED_SD = 5.0  # without that many past errors: about the load's change from week to week
_NORMAL_SAMPLE = np.array([NormalDist().inv_cdf(percent / 100) for percent in range(1, 100)])
_RIDGE_PENALTY = 4.0
_TINY = 1e-3
_LARGEST_RATIO = 5.0  # of an error to its scale: beyond it, a freak day widens nothing further
_RECENCY = 0.93 ** np.arange(42)
_SHAPE_DAYS = 365
# Scales fitted to few errors fit those errors too well.
_OVERFIT_DAYS = 10
# Holidays are few and unlike each other, and the penalty pulls their scales towards those of plain days.
_HOLIDAY_MARGIN = 1.1
_CONFORMAL_STEP = 0.05


def error_scale_features(covariates: Covariates, lead: int, days: np.ndarray) -> np.ndarray:
    """(day, feature), the intercept first: what is known beforehand about the size of each day's error."""
    weather = covariates.foreseen[lead - 1]
    temp_c = weather.means[days, TEMP_C]
    return np.column_stack(
        [
            covariates.calendar.kinds_and_seasons[days],
            np.maximum(12 - temp_c, 0) / 7,
            np.maximum(temp_c - 19, 0) / 3.5,
            (weather.means[days, RADIATION_MJ_M2] - 14) / 7,
            weather.is_archived[days],  # real forecasts may be better or worse than their stand-in
            days / 730,  # errors at noon grow with unmetered solar
        ]
    )


@dataclass(frozen=True, eq=False)
class Errors:
    """What past errors say of the target day's."""

    scale: np.ndarray  # (output,), with the margins; zero for an output that is already known
    scaled: np.ndarray  # (day, output): the last 365 errors over their own scales, less the median of all
    shape: np.ndarray  # (level,): their quantiles
    stretch: float

    @classmethod
    def of(
        cls,
        past_errors: np.ndarray,
        features: np.ndarray,
        is_holiday: bool = False,
        lead: int = 1,
        unknown: np.ndarray | slice = slice(None),
    ) -> "Errors":
        """From errors as (day, output) and features as (day + 1, feature), the target day last.

        The margins are 1 + 10 / n for n past days, and 1.1 on a holiday.
        """
        days, scale = np.flatnonzero(np.isfinite(past_errors[:, 0])), np.zeros(past_errors.shape[1])
        errors = past_errors[days][:, unknown]
        if len(errors) < _MIN_DAYS:
            scale[unknown] = _ASSUMED_SD
            return cls(scale, _NORMAL_SAMPLE[:, None] * np.ones_like(scale), NORMAL_SCORES, 1.0)
        known_by_then = np.append(np.searchsorted(days, days - lead, side="right"), len(days))
        scales = _error_scales(np.abs(errors), features[np.append(days, -1)], known_by_then)
        recent = errors[-_SHAPE_DAYS:] / scales[:-1][-_SHAPE_DAYS:]
        shape = quantiles_of(recent)
        recent, shape = recent - shape[MEDIAN], shape - shape[MEDIAN]
        scaled = np.zeros((len(recent), len(scale)))
        scaled[:, unknown] = recent
        scale[unknown] = (
            scales[-1] * (1 + _OVERFIT_DAYS / len(errors)) * (_HOLIDAY_MARGIN if is_holiday else 1)
        )
        return cls(scale, scaled, shape, conformal_stretch(recent, shape))

    def quantiles(self) -> np.ndarray:
        """(output, level)"""
        return self.scale[:, None] * self.shape * self.stretch

    def scenarios(self) -> np.ndarray:
        """(day, output): each past day's errors at the target day's scale."""
        return self.scale * self.scaled * self.stretch


def quantiles_of(sample: np.ndarray) -> np.ndarray:
    """(level,), such that one more draw falls below each with that chance."""
    ordered = np.sort(sample, axis=None)
    return np.interp(_LEVELS * (ordered.size + 1), np.arange(1, ordered.size + 1), ordered)


def _error_scales(sizes: np.ndarray, features: np.ndarray, known_by_then: np.ndarray) -> np.ndarray:
    """(day + 1, output): the expected absolute error exp(X b), from absolute errors s as (day, output).

    X is the features and one more: twice the log of the recent mean of s, which fades by 0.93 a day, over its
    mean on all days. Each day sees the first `known_by_then` errors in that.

    With R(y) = (X'X + 4 I)^-1 X'y, a ridge regression that leaves the intercept free:

        eta = X R(log(s + 0.3 mean(s)))
        b = R(eta + min(s / exp(eta), 5) - 1)

    Logarithms need a floor, which evens the scales out. The second line undoes that: it is one step of
    iteratively reweighted least squares for a gamma regression with a log link (McCullagh and Nelder, 1989,
    ch. 8).
    """
    daily = sizes.mean(axis=1) + _TINY
    excess = np.convolve(daily / daily.mean() - 1, _RECENCY / _RECENCY.sum())[: len(daily)]
    design = np.column_stack([features, 2 * np.log1p(np.append(0.0, excess)[known_by_then])])
    past = design[:-1]
    normal_matrix = past.T @ past + np.diag([0.0] + [_RIDGE_PENALTY] * (design.shape[1] - 1))
    eta = past @ dposv(normal_matrix, past.T @ np.log(sizes + 0.3 * sizes.mean(axis=0) + _TINY))[1]
    working_response = eta + (np.minimum(sizes / np.exp(eta), _LARGEST_RATIO) - 1)
    return np.exp(design @ dposv(normal_matrix, past.T @ working_response)[1])


def conformal_stretch(scaled_errors: np.ndarray, shape: np.ndarray) -> float:
    """The factor exp(theta) on the 80% interval, by adaptive conformal inference (Gibbs and Candès, 2021).

    From theta = 0, over the days of `scaled_errors` (day, output) in order:

        theta += 0.05 * (0.8 - share of the day's outputs inside exp(theta) * [shape at 10%, shape at 90%])

    The update is on the log of the width rather than on the level, so an interval is never infinite.
    """
    scores = np.maximum(scaled_errors / min(shape[_LOW], -_TINY), scaled_errors / max(shape[_HIGH], _TINY))
    theta, coverage = 0.0, QUANTILE_LEVELS[_HIGH] - QUANTILE_LEVELS[_LOW]
    outputs, ordered = scores.shape[1], np.sort(np.log(scores.clip(min=_TINY)), axis=1).ravel().data
    for first in range(0, scores.size, outputs):
        inside = bisect(ordered, theta, first, first + outputs) - first
        theta += _CONFORMAL_STEP * (coverage - inside / outputs)
    return float(np.exp(theta))
