"""Combines members by their recent errors. Values are on the learners' scale, where 1 is about 1%."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

_HALF_LIFE_DAYS = 60
_SHARPNESS = 4
_LEAST_ERROR = 0.01
_PRIOR_DAYS = 3.0
_WILD_BEYOND_RANGE = 40.0
_WILD_FROM_MEDIAN = 40.0


@dataclass(frozen=True, eq=False)
class Blend:
    values: np.ndarray  # (output,)
    past_errors: np.ndarray  # (day, output): actual less blend, NaN on days without either
    weights: dict[str, float]


def wild_members(forecasts: Mapping[str, np.ndarray], actuals: np.ndarray) -> list[str]:
    """Members whose forecast is no number, far outside all loads seen, or far from most other members'."""
    low, high = np.nanmin(actuals) - _WILD_BEYOND_RANGE, np.nanmax(actuals) + _WILD_BEYOND_RANGE
    sane = {name: values for name, values in forecasts.items() if ((values > low) & (values < high)).all()}
    if len(sane) > 2:
        median = np.sort(list(sane.values()), axis=0)[len(sane) // 2]
        sane = {
            name: values
            for name, values in sane.items()
            if np.abs(values - median).mean() < _WILD_FROM_MEDIAN
        }
    return [name for name in forecasts if name not in sane]


def blend(members: Mapping[str, np.ndarray], actuals: np.ndarray) -> Blend:
    """Each member is (day + 1, output): its forecasts of the days of `actuals`, then of the target day."""
    forecasts = np.stack(list(members.values()))
    errors = actuals - forecasts[:, :-1]
    present = np.isfinite(errors[..., 0])
    errors[~present] = 0.0
    recency = present * 0.5 ** (np.arange(len(actuals))[::-1] / _HALF_LIFE_DAYS)
    days = recency.sum(axis=1)
    mean_errors = (np.abs(errors).mean(axis=2) * recency).sum(axis=1) / days.clip(min=1e-12)
    # A member with little record is taken to be as poor as the worst, until it shows otherwise.
    mean_errors = (mean_errors * days + mean_errors.max() * _PRIOR_DAYS) / (days + _PRIOR_DAYS)
    weights = mean_errors.clip(min=_LEAST_ERROR) ** -_SHARPNESS
    weights /= weights.sum()

    daily_weights = present * weights[:, None]
    with np.errstate(invalid="ignore"):
        past_errors = np.einsum("md,mdo->do", daily_weights / daily_weights.sum(axis=0), errors)
    return Blend(weights @ forecasts[:, -1], past_errors, dict(zip(members, weights.tolist(), strict=True)))
