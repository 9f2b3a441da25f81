"""Fit the kernels of the day-ahead learners by marginal likelihood, on the years up to 2018.

Prints the table of `models/day_ahead/kernels.py`, starting from the values that are there.
"""

import sys
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri
from scipy.optimize import minimize

from benchmarks.data import load_real_history
from models.day_ahead import kernels
from models.day_ahead.circumstances import Circumstances
from models.day_ahead.kernel import Features, Kernel, Points, Term, likeness, noise_variance
from models.day_ahead.learner import Horizon
from models.day_ahead.loads import hours_and_peaks_between
from models.day_ahead.outlook import Foresight
from models.day_ahead.track import Track
from models.day_ahead.window import LOOKBACK_DAYS
from models.history import History
from models.weather import WeatherMode

_NIGHT = date(2019, 1, 1)
# The night's hours follow so closely from the evening before that they would set the tone for all.
_OUTPUTS = [3, 7, 9, 10, 11, 13, 14, 15, 16, 17, 18, 19, 21, 23, 24]
_STEPS = 40
_PULL_TO_START = 0.1


def values_of(kernel: Kernel) -> list[float]:
    values: list[float] = []
    for term in kernel.terms.values():
        values += [*term.linear.values(), *term.smooth.values(), *filter(None, [term.memory_days])]
    return [*values, *kernel.noise.values()]


def with_values(kernel: Kernel, values: Iterator[float]) -> Kernel:
    terms = {
        name: Term(
            dict(zip(term.linear, values, strict=False)),
            dict(zip(term.smooth, values, strict=False)),
            term.memory_days and next(values),
        )
        for name, term in kernel.terms.items()
    }
    return Kernel(terms, dict(zip(kernel.noise, values, strict=True)))


def _by_group(by_column: np.ndarray, names: list[str], features: Features) -> list[float]:
    ends = np.cumsum([features[name].shape[1] for name in names])
    return [part.sum() for part in np.split(by_column, ends)[:-1]]


def cost(
    kernel: Kernel, days: np.ndarray, features: Features, targets: np.ndarray
) -> tuple[float, np.ndarray]:
    """The negative log likelihood of one output, and its gradient in the logarithms of `values_of`."""
    points, apart = Points.of(kernel, days, features), np.abs(days[:, None] - days).astype(float)
    terms = list(enumerate(kernel.terms.values()))
    likenesses = [likeness(term, index, points, points, apart) for index, term in terms]
    total = np.diag(noise_variance(kernel, features))
    for linear, alike in zip(points.linear, likenesses, strict=True):
        total += (linear.T @ linear) * alike
    factor = dpotrf(total, lower=True)[0]
    inverse = dpotri(factor, lower=True)[0]
    inverse += np.tril(inverse, -1).T
    weights = inverse @ targets
    # Each output has a variance of its own. Their geometric mean is held to one.
    variances = (weights * targets).mean(axis=0)
    variances /= np.exp(np.log(variances).mean())
    value = np.log(factor.diagonal()).sum() + ((weights * targets).sum(axis=0) / variances).mean() / 2
    slope = inverse.T - (weights / variances) @ weights.T / targets.shape[1]

    gradient: list[float] = []
    for (index, term), alike in zip(terms, likenesses, strict=True):
        linear, smooth, weighted = points.linear[index], points.smooth[index], slope * alike
        gradient += _by_group(((linear @ weighted) * linear).sum(axis=1), list(term.linear), features)
        weighted *= linear.T @ linear
        by_column = ((smooth @ weighted) * smooth).sum(axis=1) - smooth**2 @ weighted.sum(axis=1)
        gradient += _by_group(by_column, list(term.smooth), features)
        if term.memory_days:
            gradient.append(float(np.vdot(weighted, apart)) / term.memory_days / 2)
    gradient += [(slope.diagonal() @ (features[name] * sd) ** 2).sum() for name, sd in kernel.noise.items()]
    return float(value), np.array(gradient)


def tune(
    history: History, kernel: Kernel, horizon: Horizon | None, night: date = _NIGHT, steps: int = _STEPS
) -> Kernel:
    noisy = horizon is not None and Foresight.FORECAST in horizon.foresights
    known = history.known_on(night, WeatherMode.NOISY if noisy else WeatherMode.OBSERVED, leads=1)
    circumstances = Circumstances(known)
    circumstances.update(known, 0)
    track = Track(hours_and_peaks_between, 25, circumstances)
    track.update(known, 0)
    learner = track.learner(horizon)
    days = learner.usable_days(LOOKBACK_DAYS, circumstances.window.row(night))
    features, levels = learner.features(days, circumstances.paths(days, learner.foresights))
    targets = track.scaled[days][:, _OUTPUTS] - levels
    start = np.log(values_of(kernel))

    def penalised(logs: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = cost(with_values(kernel, iter(np.exp(logs))), days, features, targets)
        return value + _PULL_TO_START * ((logs - start) ** 2).sum() / 2, gradient + _PULL_TO_START * (
            logs - start
        )

    best = minimize(penalised, start, jac=True, method="L-BFGS-B", options={"maxfun": steps})
    print(f"# negative log likelihood a day: {best.fun / len(days):.4f}", file=sys.stderr)
    return with_values(kernel, (float(f"{value:.2g}") for value in np.exp(best.x)))


def table_of(columns: list[Kernel]) -> dict[tuple[str, str], dict[str, tuple[float, ...]]]:
    parts: dict[tuple[str, str], dict[str, list[float]]] = {}
    for column, kernel in enumerate(columns):
        entries = {("noise", "sd"): kernel.noise}
        for name, term in kernel.terms.items():
            memory = {"days": term.memory_days} if term.memory_days else {}
            entries |= {
                (name, "linear"): term.linear,
                (name, "smooth"): term.smooth,
                (name, "memory"): memory,
            }
        for key, scales in entries.items():
            for group, value in scales.items():
                parts.setdefault(key, {}).setdefault(group, [0] * len(columns))[column] = value
    return {key: {group: tuple(row) for group, row in rows.items()} for key, rows in parts.items()}


def main(data_folder: Path) -> None:
    history = load_real_history(data_folder)
    horizons = (None, Horizon(1, (Foresight.EXACT,)), Horizon(1, (Foresight.FORECAST,)))
    print(
        table_of([tune(history, kernels.fitted(column), horizon) for column, horizon in enumerate(horizons)])
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
