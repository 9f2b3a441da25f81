"""Turn a monthly method into a model: choose its data, check its answer, add quantiles and diagnostics."""

import warnings

import numpy as np

from models.data.history import Known
from models.errors import ModelError
from models.findings import Code
from models.forecast import NORMAL_SCORES, Forecast
from models.sales.basis import choose_basis
from models.sales.diagnostics import diagnose
from models.sales.last_year import usual_size
from models.sales.sample import Method, MonthlyForecast, Sample


def checked_fit(method: Method, sample: Sample) -> MonthlyForecast:
    """Fit, with every numerical failure raised as a `ModelError`."""
    try:
        # statsmodels warns of its starting values and of trial steps; the outcome is checked instead.
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            fit = method(sample)
    except np.linalg.LinAlgError as error:
        raise ModelError(Code.NO_FIT.of(error=error)) from error
    if not (np.isfinite(fit.values).all() and np.isfinite(fit.log_sd).all()):
        raise ModelError(Code.NOT_FINITE.of())
    return fit


def _quantiles(sample: Sample, fit: MonthlyForecast) -> np.ndarray:
    """Log-normal; or normal, for net energy that has been below zero."""
    errors = np.outer(fit.log_sd, NORMAL_SCORES)
    if (sample.energy < 0).any():
        return fit.values[:, None] + usual_size(sample.energy) * errors
    return np.sort(fit.values[:, None] * np.exp(errors))


class SalesModel:
    def __init__(self, method: Method) -> None:
        self._method = method
        # The sample changes once a month, and the year's models ask again for what the night already has.
        self._latest: tuple[Sample, MonthlyForecast] | None = None

    def forecast(self, known: Known) -> Forecast:
        basis = choose_basis(known)
        sample = Sample.of(known, basis)
        if self._latest is None or not self._latest[0].equals(sample):
            self._latest = sample, checked_fit(self._method, sample)
        fit = self._latest[1]
        return Forecast(
            times=sample.future_months.to_numpy("datetime64[m]"),
            values=fit.values.copy(),
            quantiles=_quantiles(sample, fit),
            details={
                "basis": basis.name,
                "fitted_months": [f"{month:%Y-%m}" for month in sample.energy.index[[0, -1]]],
                "sales_to_load": None if basis.sales_to_load is None else basis.sales_to_load.tolist(),
                **diagnose(sample, fit),
                **fit.details,
            },
            findings=basis.findings + fit.findings,
        )
