"""The energy to expect in each month: from the monthly forecast, or failing that from past load."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from models.backtest import monthly_energy
from models.errors import ModelError
from models.forecast import ModelLookup, Product
from models.history import Known

YEARS = 3
_GROWTH_YEARS = 3
_LARGEST_GROWTH = 0.1


@dataclass(frozen=True, eq=False)
class Outlook:
    energy: np.ndarray  # (YEARS, 12), in terms of load
    origin: str  # "sales" or "load"
    notes: tuple[str, ...] = ()


def monthly_outlook(known: Known, lookup: ModelLookup) -> Outlook:
    months = pd.date_range(date(known.day.year, 1, 1), periods=12 * YEARS, freq="MS")
    past = monthly_energy(known.hourly)
    plain = _continue_past_load(past, months)
    try:
        forecast = lookup(Product.SALES, "winters").forecast(known)
    except ModelError as error:
        note = f"The annual energy continues past load, as the monthly forecast failed: {error}"
        return Outlook(plain.to_numpy().reshape(YEARS, 12), "load", (note,))
    energy = pd.Series(forecast.values, pd.DatetimeIndex(forecast.times))
    basis, sales_to_load = forecast.details["basis"], forecast.details["sales_to_load"]
    if sales_to_load is not None:
        energy /= np.array(sales_to_load)[energy.index.month - 1]
    elif basis == "sales":
        note = "The annual energy continues past load, which shares too few months with the sales."
        return Outlook(plain.to_numpy().reshape(YEARS, 12), "load", (note,))
    return Outlook(energy.reindex(months).fillna(plain).to_numpy().reshape(YEARS, 12), basis)


def _continue_past_load(past: pd.Series, months: pd.DatetimeIndex) -> pd.Series:
    """Each month as it last was, grown at the recent rate for no more than three years."""
    if past.empty:
        raise ModelError("There is no whole month of hourly load to base the annual energy on.")
    per_day = past / past.index.days_in_month
    changes = (per_day / per_day.shift(12, freq="MS")).replace(np.inf, np.nan).dropna()
    growth = 1.0 if changes.empty else changes.tail(12 * _GROWTH_YEARS).median()
    growth = np.clip(growth, 1 - _LARGEST_GROWTH, 1 + _LARGEST_GROWTH)
    latest = {month.month: (month.year, value) for month, value in per_day.items()}
    expected = []
    for month in months:
        year, value = latest.get(month.month, (month.year, per_day.tail(12).mean()))
        expected.append(value * growth ** min(month.year - year, _GROWTH_YEARS) * month.days_in_month)
    return pd.Series(expected, months)
