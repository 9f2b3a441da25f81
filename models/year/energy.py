"""The energy to expect in each month: from the monthly forecast, or failing that from past load."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from models.backtest import monthly_energy
from models.errors import ModelError, NotEnoughHistory
from models.forecast import ModelLookup, Product
from models.history import Known
from models.sales.last_year import continue_months

YEARS = 3


@dataclass(frozen=True, eq=False)
class Outlook:
    energy: np.ndarray  # (YEARS, 12), in terms of load
    origin: str  # "sales" or "load"
    notes: tuple[str, ...] = ()


def monthly_outlook(known: Known, lookup: ModelLookup) -> Outlook:
    months = pd.date_range(date(known.day.year, 1, 1), periods=12 * YEARS, freq="MS")
    past = monthly_energy(known.hourly)
    if past.empty:
        raise NotEnoughHistory("There is no whole month of hourly load to base the annual energy on.")
    plain = continue_months(past, months)
    try:
        forecast = lookup(Product.SALES, "ensemble").forecast(known)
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
