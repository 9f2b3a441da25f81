"""Fit the kernels of the day-ahead model by marginal likelihood, on the years up to 2018.

Prints `NOISE` and `TERMS` of `models/day_ahead/gp/hyperparameters.py`, starting from the values that are
there.
"""

import sys
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri
from scipy.optimize import minimize

from benchmarks.data import load_real_history
from models.data.history import History
from models.data.weather import WeatherMode
from models.day_ahead.features.covariates import Covariates
from models.day_ahead.features.groups import Features
from models.day_ahead.features.target import HoursAndPeaks, Target
from models.day_ahead.gp.hyperparameters import TERMS, Scales, TermScales, fitted_kernel
from models.day_ahead.gp.kernel import Kernel, Points, Term, correlation, noise_variance
from models.day_ahead.gp.regression import GpRegression, Horizon
from models.reuse.cache import Cache
from models.reuse.window import LOOKBACK_DAYS
from models.weather.last_days import WeatherKind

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
    points, apart = Points.of(kernel, days, features), np.abs(days[:, None] - days)
    terms = list(enumerate(kernel.terms.values()))
    correlations = [correlation(term, index, points, points, apart) for index, term in terms]
    total = np.diag(noise_variance(kernel, features))
    for linear, alike in zip(points.linear, correlations, strict=True):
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
    for (index, term), alike in zip(terms, correlations, strict=True):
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
    noisy = horizon is not None and WeatherKind.NOISY in horizon.weather_kinds
    known = history.known_on(night, WeatherMode.NOISY if noisy else WeatherMode.OBSERVED, leads=1)
    cache = Cache()
    cache.start_night(known)
    covariates, target = Covariates(known, cache), Target(known, cache, HoursAndPeaks())
    regression = GpRegression(target, covariates, cache, horizon)
    days = np.arange(LOOKBACK_DAYS, covariates.today)
    days = days[regression.has_load(days)]
    features, levels = regression.features(
        days, covariates.weather_paths(days, horizon.lead if horizon else 0)
    )
    targets = target.scaled[days][:, _OUTPUTS] - levels
    start = np.log(values_of(kernel))

    def penalised(logs: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = cost(with_values(kernel, iter(np.exp(logs))), days, features, targets)
        return value + _PULL_TO_START * ((logs - start) ** 2).sum() / 2, gradient + _PULL_TO_START * (
            logs - start
        )

    best = minimize(penalised, start, jac=True, method="L-BFGS-B", options={"maxfun": steps})
    print(f"# negative log likelihood a day: {best.fun / len(days):.4f}", file=sys.stderr)
    return with_values(kernel, (float(f"{value:.2g}") for value in np.exp(best.x)))


def _by_name(groups: Mapping[str, Mapping[str, float]]) -> dict[str, Scales]:
    """From each kernel's scales by group to each group's scales by kernel."""
    names = dict.fromkeys(name for scales in reversed(list(groups.values())) for name in scales)
    return {
        name: Scales(**{which: scales.get(name, 0) for which, scales in groups.items()}) for name in names
    }


def term_scales(kernels: Mapping[str, Kernel], name: str) -> TermScales:
    terms = {which: kernel.terms[name] for which, kernel in kernels.items() if name in kernel.terms}
    return TermScales(
        linear=_by_name({which: term.linear for which, term in terms.items()}),
        smooth=_by_name({which: term.smooth for which, term in terms.items()}),
        memory_days=Scales(**{which: term.memory_days or 0 for which, term in terms.items()}),
    )


def main(data_folder: Path) -> None:
    history = load_real_history(data_folder)
    horizons = {
        "levels": None,
        "changes": Horizon(1, (WeatherKind.OBSERVED,)),
        "changes_forecast": Horizon(1, (WeatherKind.NOISY,)),
    }
    kernels = {which: tune(history, fitted_kernel(which), horizon) for which, horizon in horizons.items()}
    print("NOISE =", _by_name({which: kernel.noise for which, kernel in kernels.items()}))
    print("TERMS =", {name: term_scales(kernels, name) for name in TERMS})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
