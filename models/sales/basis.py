"""Choose the monthly series to model: the sales, or the load's own energy where sales will not do."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from models.data.history import Known
from models.data.metering import metered_hours
from models.data.series import monthly_energy
from models.errors import NotEnoughHistory
from models.findings import Code, Finding

# Sales are three months behind at best. A table that has fallen further behind is stale.
STALE_AFTER_MONTHS = 6
_MONTHS_TO_FIT = 24
_RATIO_PATTERN_MONTHS = 60
_LEAST_METERED_SHARE = 0.9  # as `monthly_energy` asks of a month


@dataclass(frozen=True, eq=False)
class Basis:
    name: str  # "sales" or "load"
    energy: pd.Series  # indexed by first days of months; gaps are absent
    load: pd.Series  # the load's own monthly energy
    # Sales over load energy for January to December. Where there is one, `energy` is in terms of sales.
    sales_to_load: np.ndarray | None
    findings: tuple[Finding, ...]


def months_between(earlier: date, later: date) -> int:
    """
    >>> months_between(date(2021, 11, 30), date(2022, 2, 1))
    3
    """
    return 12 * (later.year - earlier.year) + later.month - earlier.month


def why_energy_is_unknown(known: Known) -> Finding | None:
    """For a site that has only ever been metered while it is open."""
    metered = metered_hours(known)
    if metered.mean() >= _LEAST_METERED_SHARE or not monthly_energy(known.hourly).empty:
        return None
    return Code.ENERGY_UNMETERED.of(count=metered.sum())


def choose_basis(known: Known) -> Basis:
    sales, load = known.sales.dropna(), monthly_energy(known.hourly)
    if sales.empty and load.empty:
        raise NotEnoughHistory(why_energy_is_unknown(known) or Code.NO_MONTHS.of())
    ratio = fit_sales_to_load(sales, load)
    reason = None if sales.empty or load.empty else _why_load_is_better(sales, load, known.day)
    name, energy = ("load", load) if sales.empty or reason else ("sales", sales)
    if name == "load" and ratio is not None:
        energy = energy * ratio[energy.index.month - 1]
    findings = [Code.RESTS_ON_LOAD.of(cause=reason)] if reason else []
    if reason and ratio is None:
        findings.append(Code.SALES_UNCONVERTED.of())
    if months_between(energy.index[-1], known.day) > STALE_AFTER_MONTHS:
        findings.append(Code.MONTHS_END.of(month=f"{energy.index[-1]:%Y-%m}"))
    return Basis(name, energy, load, ratio, tuple(findings))


def _why_load_is_better(sales: pd.Series, load: pd.Series, day: date) -> Finding | None:
    last = sales.index[-1]
    is_stale = months_between(last, day) > STALE_AFTER_MONTHS and load.index[-1] > last
    if is_stale and len(load) >= min(len(sales), 12):
        return Code.SALES_END.of(month=f"{last:%Y-%m}")
    if len(sales) < min(len(load), _MONTHS_TO_FIT):
        return Code.FEW_SALES.of(count=len(sales), needed=_MONTHS_TO_FIT)
    return None


def fit_sales_to_load(sales: pd.Series, load: pd.Series) -> np.ndarray | None:
    """Sales over load energy for each calendar month, or None if a calendar month is in only one of them.

    Meters are read during the month, so sales lag load and the ratio swings by a tenth over the year.
    That pattern comes from five years. The level drifts, so it comes from the last twelve months.
    """
    both = pd.DataFrame({"sales": sales, "load": load}).sort_index()
    both = both[(both > 0).all(axis=1)].tail(_RATIO_PATTERN_MONTHS)
    if both.empty:
        return None
    totals = both.groupby(both.index.month).sum()
    if len(totals) < 12:
        return None
    pattern = (totals["sales"] / totals["load"]).to_numpy()
    latest = both.tail(12)
    return pattern * latest["sales"].sum() / (latest["load"] * pattern[latest.index.month - 1]).sum()
