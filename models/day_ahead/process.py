"""A Gaussian process that learns a day at a time, and can answer as it would have on any earlier day.

It keeps G, the inverse of the Cholesky factor of the days' covariance, in order of time. A row of G
depends on no later day. So learning a day adds a row, forgetting a revised day drops rows, and the
first rows alone are the process as it stood back then.
"""

import numpy as np
from scipy.linalg.lapack import dtrtri

from models.day_ahead.kernel import Kernel, Points, covariance

_BLOCK_ROWS = 48
# A day that surprises by more standard deviations than this teaches no more than one that far out.
_LARGEST_SURPRISE = 4.0


class GaussianProcess:
    """All outputs share one kernel, so 25 of them cost little more than one."""

    def __init__(self, kernel: Kernel, capacity: int, outputs: int) -> None:
        self._kernel = kernel
        self._capacity = capacity
        self._count = 0
        self._points: Points | None = None
        self._blocks: list[np.ndarray] = []  # G's rows, each block only as wide as its last row
        self._surprises = np.zeros((capacity, outputs))  # each day's standardised one-step error
        self._weights = np.zeros((capacity, outputs))  # G'(surprises) over the first `_weighted` days
        self._weighted = 0

    def forget_from(self, day: int) -> None:
        if self._points is not None:
            self._count = int(np.searchsorted(self._points.days[: self._count], day))
            self._move_weights(min(self._weighted, self._count))

    def learn(self, points: Points, targets: np.ndarray, noise_variance: np.ndarray) -> None:
        """Add days, in order, that are later than all the days learnt so far."""
        start = 0
        while start < len(points):
            rows = slice(start, start + _BLOCK_ROWS - self._count % _BLOCK_ROWS)
            self._learn_block(points[rows], targets[rows], noise_variance[rows])
            start = rows.stop

    def predict(self, points: Points, last_days: np.ndarray) -> np.ndarray:
        """The mean at each point, knowing only the days up to its entry of the ascending `last_days`."""
        means = np.zeros((len(points), self._weights.shape[1]))
        if self._points is None:
            return means
        counts = np.searchsorted(self._points.days[: self._count], last_days, side="right")
        for start in range(0, len(points), _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            low, high = counts[rows][[0, -1]]
            self._move_weights(low)
            across = covariance(self._kernel, points[rows], self._points[:high])
            known = np.arange(low, high) < counts[rows, None]
            later = known * (across @ self._factor_rows(low, high).T)
            means[rows] = across @ self._weights[:high] + later @ self._surprises[low:high]
        return means

    def _learn_block(self, points: Points, targets: np.ndarray, noise_variance: np.ndarray) -> None:
        old, new = self._count, self._count + len(points)
        if self._points is None:
            self._points = points.blank(self._capacity)
        for kept, added in zip(self._points.arrays(), points.arrays(), strict=True):
            kept[..., old:new] = added
        across = covariance(self._kernel, points, self._points[:new])

        # Both products with G in one pass, as reading it from memory is most of a night's cost.
        whitened, explained = np.empty((len(points), old)), np.zeros((len(points), old))
        for start in range(0, old, _BLOCK_ROWS):
            stop = min(start + _BLOCK_ROWS, old)
            block = self._blocks[start // _BLOCK_ROWS][: stop - start, :stop]
            whitened[:, start:stop] = part = across[:, :stop] @ block.T
            explained[:, :stop] += part @ block
        factor = np.linalg.cholesky(across[:, old:] + np.diag(noise_variance) - whitened @ whitened.T)
        inverse = dtrtri(factor, lower=True)[0]

        if old // _BLOCK_ROWS == len(self._blocks):
            self._blocks.append(np.zeros((_BLOCK_ROWS, old + _BLOCK_ROWS)))
        rows = self._blocks[old // _BLOCK_ROWS][old % _BLOCK_ROWS :][: len(points)]
        rows[:, :old], rows[:, old:new] = -inverse @ explained, inverse

        errors = targets - whitened @ self._surprises[:old]
        surprises = self._surprises[old:new]
        for row in range(len(points)):
            surprise = (errors[row] - factor[row, :row] @ surprises[:row]) / factor[row, row]
            surprises[row] = surprise.clip(-_LARGEST_SURPRISE, _LARGEST_SURPRISE)
        self._count = new

    def _factor_rows(self, low: int, high: int) -> np.ndarray:
        rows = np.zeros((high - low, high))
        for row in range(low, high):
            rows[row - low, : row + 1] = self._blocks[row // _BLOCK_ROWS][row % _BLOCK_ROWS, : row + 1]
        return rows

    def _move_weights(self, count: int) -> None:
        if count < self._weighted - _BLOCK_ROWS:
            self._weights[:], self._weighted = 0.0, 0
        sign = 1 if count > self._weighted else -1
        low, high = sorted((count, self._weighted))
        for start in range(low, high, _BLOCK_ROWS):
            stop = min(start + _BLOCK_ROWS, high)
            self._weights[:stop] += np.dot(
                self._factor_rows(start, stop).T, sign * self._surprises[start:stop]
            )
        self._weighted = count
