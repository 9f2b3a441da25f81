"""The energy to expect in each month: from the monthly forecast, or failing that from past load."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from models.data.history import Known
from models.data.series import monthly_energy
from models.errors import ModelError, NotEnoughHistory
from models.findings import Code, Finding
from models.forecast import NORMAL_SCORES, Forecast, ModelLookup, Product
from models.sales.last_year import continue_months, last_year
from models.sales.model import SalesModel

YEARS = 3
# Much of a month's error is weather and meter reading, which cancel over a year; the rest is the level's.
_LEVEL_SHARE_OF_MONTHLY_SD = 0.6


@dataclass(frozen=True, eq=False)
class EnergyForecast:
    energy: np.ndarray  # (YEARS, 12), in terms of load
    log_sd: np.ndarray  # (YEARS,): the doubt about the level of what is still to come
    origin: str  # "sales" or "load"
    findings: tuple[Finding, ...] = ()


def monthly_energy_forecast(known: Known, lookup: ModelLookup) -> EnergyForecast:
    past = monthly_energy(known.hourly)
    if past.empty:
        raise NotEnoughHistory(Code.NO_WHOLE_MONTH.of())
    try:
        forecast = lookup(Product.SALES, "ensemble").forecast(known)
        if forecast.details["basis"] == "sales" and forecast.details["sales_to_load"] is None:
            raise NotEnoughHistory(Code.SALES_UNCONVERTED.of())
    except ModelError as error:
        plain = SalesModel(last_year).forecast(replace(known, sales=known.sales.iloc[:0]))
        return replace(
            _in_terms_of_load(plain, past, known.day.year), findings=(Code.ENERGY_FROM_PAST.of(cause=error),)
        )
    return _in_terms_of_load(forecast, past, known.day.year)


def _in_terms_of_load(forecast: Forecast, past: pd.Series, first_year: int) -> EnergyForecast:
    energy = pd.Series(forecast.values, pd.DatetimeIndex(forecast.times))
    log_sd = pd.Series(_log_sd(forecast), energy.index)
    if (sales_to_load := forecast.details["sales_to_load"]) is not None:
        energy = energy / np.array(sales_to_load)[energy.index.month - 1]
    months = pd.date_range(date(first_year, 1, 1), periods=12 * YEARS, freq="MS")
    # Months before the forecast's first matter where the hours end before the sales do, or in mid-month.
    energy = energy.reindex(months).fillna(past).fillna(continue_months(past, months))
    return EnergyForecast(
        energy=energy.to_numpy().reshape(YEARS, 12),
        log_sd=_LEVEL_SHARE_OF_MONTHLY_SD
        * log_sd.groupby(log_sd.index.year).mean().reindex(months.year.unique(), fill_value=0.0).to_numpy(),
        origin=forecast.details["basis"],
    )


def _log_sd(forecast: Forecast) -> np.ndarray:
    if forecast.quantiles is None:
        return np.zeros(len(forecast.values))
    above, size = forecast.quantiles[:, -1] - forecast.values, np.abs(forecast.values)
    return np.log1p(np.divide(above, size, out=np.zeros_like(size), where=size > 0)) / NORMAL_SCORES[-1]


def sd_above_floor(log_sd: float, load: np.ndarray, floor: float) -> float:
    """A doubt about the energy of `load`, as a share of the energy above the floor."""
    return log_sd * abs(load.mean()) / (load.mean() - floor) if floor and load.mean() > floor else log_sd
