"""Quantiles of a forecast's error, from the errors of past days, on the learners' scale."""

from bisect import bisect

import numpy as np
from scipy.linalg.lapack import dposv

from models.day_ahead.circumstances import Circumstances, Foresights
from models.day_ahead.station_weather import SUN, TEMP
from models.forecast import NORMAL_SCORES, QUANTILE_LEVELS

_LEVELS = np.array(QUANTILE_LEVELS)
_LOW, _MEDIAN, _HIGH = (QUANTILE_LEVELS.index(level) for level in (0.1, 0.5, 0.9))
_MIN_DAYS = 7
_ASSUMED_SD = 5.0  # without that many past errors: about the load's change from week to week
_PENALTY = 4.0
_TINY = 1e-3
_LARGEST_RATIO = 5.0  # of an error to its expected size: beyond it, a freak day widens nothing further
_RECENCY = 0.93 ** np.arange(42)
_SHAPE_DAYS = 365
# Widths fitted to few errors fit those errors too well.
_OVERFIT_DAYS = 10
# Holidays are few and unlike each other, and the penalty pulls their widths towards those of plain days.
_HOLIDAY_MARGIN = 1.1
_ADAPTATION_RATE = 0.05


def difficulty_clues(circumstances: Circumstances, foresights: Foresights, rows: np.ndarray) -> np.ndarray:
    """(row, clue): what is known beforehand about how hard each day is to forecast."""
    outlook = circumstances.outlook(foresights)
    temp_c = outlook.summaries[rows, TEMP]
    return np.column_stack(
        [
            circumstances.calendar.kinds_and_seasons[rows],
            np.maximum(12 - temp_c, 0) / 7,
            np.maximum(temp_c - 19, 0) / 3.5,
            (outlook.summaries[rows, SUN] - 14) / 7,
            outlook.is_recorded[rows],  # real forecasts may be better or worse than their stand-in
        ]
    )


def error_quantiles(past_errors: np.ndarray, clues: np.ndarray, is_holiday: bool) -> np.ndarray:
    """(output, level), from errors as (day, output) and the clues of those days and the target day."""
    present = np.isfinite(past_errors[:, 0])
    errors = past_errors[present]
    if len(errors) < _MIN_DAYS:
        return np.tile(_ASSUMED_SD * NORMAL_SCORES, (past_errors.shape[1], 1))
    widths = _widths(np.abs(errors), clues[np.append(present, True)])
    standard = errors[-_SHAPE_DAYS:] / widths[:-1][-_SHAPE_DAYS:]
    ordered = np.sort(standard, axis=None)
    shape = np.interp(_LEVELS * (ordered.size + 1), np.arange(1, ordered.size + 1), ordered)
    standard, shape = standard - shape[_MEDIAN], shape - shape[_MEDIAN]
    stretch = conformal_stretch(standard, shape) * (1 + _OVERFIT_DAYS / len(errors))
    return widths[-1][:, None] * shape * stretch * (_HOLIDAY_MARGIN if is_holiday else 1)


def _widths(sizes: np.ndarray, clues: np.ndarray) -> np.ndarray:
    """Each day's expected size of error, from its clues and from the size of the errors just before it."""
    daily = sizes.mean(axis=1) + _TINY
    excess = np.convolve(daily / daily.mean() - 1, _RECENCY / _RECENCY.sum())[: len(daily)]
    clues = np.column_stack([clues, 2 * np.log1p(np.append(0.0, excess))])
    past = clues[:-1]
    normal_matrix = past.T @ past + np.diag([0.0] + [_PENALTY] * (clues.shape[1] - 1))
    # Logarithms need a floor, which evens the widths out. One step of a gamma regression undoes that.
    logs = past @ dposv(normal_matrix, past.T @ np.log(sizes + 0.3 * sizes.mean(axis=0) + _TINY))[1]
    logs += np.minimum(sizes / np.exp(logs), _LARGEST_RATIO) - 1
    return np.exp(clues @ dposv(normal_matrix, past.T @ logs)[1])


def conformal_stretch(standard: np.ndarray, shape: np.ndarray) -> float:
    """Go through the past days, widening the 80% interval after each miss and narrowing it after a hit."""
    reach = np.maximum(standard / min(shape[_LOW], -_TINY), standard / max(shape[_HIGH], _TINY))
    log_stretch, wanted = 0.0, QUANTILE_LEVELS[_HIGH] - QUANTILE_LEVELS[_LOW]
    for day in np.sort(np.log(reach.clip(min=_TINY)), axis=1).tolist():
        log_stretch += _ADAPTATION_RATE * (wanted - bisect(day, log_stretch) / len(day))
    return float(np.exp(log_stretch))
