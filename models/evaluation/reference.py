"""KPX's day-ahead forecast for the market, brought to the load's level and scored beside ours."""

import numpy as np
import pandas as pd

from models.data.calendar import SATURDAY, SUNDAY
from models.data.day_table import DAY, DayTable, days_from
from models.evaluation.metrics import mape_pct
from models.forecast import Product

# KPX issues on the day before, when the last whole day of load is two days before the target.
LEAD = 2
# The view `reference_errors` repeats these, and a test holds the two together. Chosen on 2017 and 2018.
_YEAR_DAYS, _MONTH_DAYS = 364, 28
_YEAR_WEIGHT, _MONTH_WEIGHT, _DAY_WEIGHT = 0.45, 0.2, 0.35
LOOKBACK_DAYS = _YEAR_DAYS + LEAD - 1

COMPARED = (Product.PEAK, Product.HOURLY, Product.MINIMUM)
CAVEAT = (
    "KPX's figures are its forecast for the market, issued the day before on another basis than this load. "
    "Corrected, its level follows the load of past days."
)


def correct_level(reference: DayTable, load: DayTable) -> DayTable:
    """Each hour of `reference`, (day, 24), times a weighted mean of three ratios of load to reference.

    Each is a ratio of sums over days that end two days before the target: that hour on the same kind of day
    (Monday to Friday, Saturday, Sunday) in a year, that hour in four weeks, and all hours of the last day.
    The first stands in for another that has no data; without the first the hour is a gap.
    """
    if not len(reference):
        return reference
    pairs = np.stack([load.window(reference.first_day, reference.end_day), reference.values], axis=-1)
    pairs[np.isnan(pairs).any(axis=-1)] = 0.0
    weekdays = np.array([day.weekday() for day in days_from(reference.first_day, reference.end_day - DAY)])
    year = np.empty_like(reference.values)
    for alike in (weekdays < SATURDAY, weekdays == SATURDAY, weekdays == SUNDAY):
        year[alike] = _past_ratio(pairs * alike[:, None, None], _YEAR_DAYS)[alike]
    month, day = (
        np.where(np.isfinite(ratio), ratio, year)
        for ratio in (_past_ratio(pairs, _MONTH_DAYS), _past_ratio(pairs.sum(axis=1, keepdims=True), 1))
    )
    factor = _YEAR_WEIGHT * year + _MONTH_WEIGHT * month + _DAY_WEIGHT * day
    return DayTable(reference.first_day, reference.values * factor)


def _past_ratio(pairs: np.ndarray, days: int) -> np.ndarray:
    """(day, hour) from (day, hour, load and reference), over the days known when each day was forecast."""
    totals = np.insert(pairs.cumsum(axis=0), 0, 0.0, axis=0)
    ends = np.arange(len(pairs)) - LEAD + 1
    load, reference = np.moveaxis(totals[ends.clip(0)] - totals[(ends - days).clip(0)], -1, 0)
    return np.divide(load, reference, out=np.full_like(load, np.nan), where=reference > 0)


def beside_reference(
    rows: pd.DataFrame, product: Product, reference: DayTable, load: DayTable
) -> pd.DataFrame:
    """The rows (time, forecast, actual) for which all is known, with `kpx_raw` and `kpx_corrected`.

    KPX's peak and minimum are the highest and lowest of its 24 hours.
    """
    rows = rows[["time", "forecast", "actual"]].copy()
    for name, hours in (("kpx_raw", reference), ("kpx_corrected", correct_level(reference, load))):
        values = hours.values
        if product is not Product.HOURLY:
            values = values.max(axis=1) if product is Product.PEAK else values.min(axis=1)
        rows[name] = DayTable(hours.first_day, values).to_series().reindex(rows["time"]).to_numpy()
    return rows.dropna()


def score_beside_reference(rows: pd.DataFrame) -> pd.DataFrame:
    """Count, MAPE and mean error in %, for each forecast in the rows of `beside_reference`."""
    names = {
        "forecast": "peakcast",
        "kpx_corrected": "KPX's market forecast, corrected",
        "kpx_raw": "KPX's market forecast, raw",
    }
    actual = rows["actual"].to_numpy()
    scores = {
        name: {
            "count": len(rows),
            "mape_pct": mape_pct(rows[column].to_numpy(), actual),
            "bias_pct": 100 * (rows[column].sum() - actual.sum()) / (np.abs(actual).sum() or np.nan),
        }
        for column, name in names.items()
    }
    return pd.DataFrame.from_dict(scores, orient="index")
