"""The top of the page: the day's figures."""

from typing import Any

import pandas as pd

from models.data.day_table import DAY
from models.forecast import Product
from tasks.observations.batch import Kind
from tasks.report.night import WEEK, Night


def figures(night: Night) -> dict[str, Any]:
    summary, then = night.summary, night.day - WEEK
    week_before = night.observed(Kind.PEAK, then, then + DAY)
    return {
        "peak": _first(summary.peaks),
        "peak_before_update": next(iter(summary.peaks_before_update["forecast"]), None),
        "tomorrow": _first(summary.peaks.iloc[1:]),
        "minimum": _first(summary.minima),
        "minimum_hour": summary.details_of(Product.MINIMUM, night.day).get("likely_hour"),
        "week_before": week_before.iloc[0] if (week_before > 0).any() else None,
        "highest_hour": None if len(summary.peaks) else _highest_hour(night),
    }


def _first(rows: pd.DataFrame) -> dict[str, Any] | None:
    return rows.iloc[0].to_dict() if len(rows) else None


def _highest_hour(night: Night) -> dict[str, Any] | None:
    """Stands in for the peak of a site that is metered for only some hours of the day."""
    if night.hours is None:
        return None
    today = night.hours[night.hours["time"] < pd.Timestamp(night.day + DAY)]
    return _first(today.nlargest(1, "forecast"))
