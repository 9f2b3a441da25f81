"""Quantiles of a forecast's error, from the errors of past days like the target day."""

from statistics import NormalDist

import numpy as np

from models.day_ahead.kernel import Features
from models.forecast import QUANTILE_LEVELS

_NORMAL = np.array([NormalDist().inv_cdf(level) for level in QUANTILE_LEVELS])
_MIN_DAYS = 7
_ASSUMED_SD = 5.0
_PENALTY = 10.0
_SHAPE_DAYS = 365
_RECENT_DAYS = 14


def error_quantiles(past_errors: np.ndarray, calendar: Features) -> np.ndarray:
    """(output, level), from errors as (day, output) and the calendar of those days and the target day."""
    present = np.isfinite(past_errors[:, 0])
    errors = past_errors[present]
    if len(errors) < _MIN_DAYS:
        return np.tile(_ASSUMED_SD * _NORMAL, (past_errors.shape[1], 1))
    clues = np.column_stack([calendar[name] for name in ("one", "holiday", "unusual", "day_off", "season")])
    clues = clues[np.append(present, True)]
    sizes = np.abs(errors)
    logs = np.log(sizes + 0.3 * sizes.mean(axis=0) + 1e-3)
    penalty = np.diag([0.0] + [_PENALTY] * (clues.shape[1] - 1))
    widths = np.exp(clues @ np.linalg.solve(clues[:-1].T @ clues[:-1] + penalty, clues[:-1].T @ logs))
    shape = np.quantile((errors / widths[:-1])[-_SHAPE_DAYS:], QUANTILE_LEVELS)
    return widths[-1][:, None] * (shape - shape[2])
