"""Every series on one night, the troubled ones first."""

from typing import Any

import pandas as pd
import sqlalchemy as sa

from models.data.day_table import DAY
from models.forecast import Product
from tasks.monitoring.attention import Attention, State
from tasks.monitoring.summary import NightSummary
from tasks.store.forecasts import read_values


def overview_rows(connection: sa.Connection, attention: Attention) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [
        {
            "verdict": verdict,
            "peak": _highest(connection, summary),
            "minimum": next(iter(summary.minima["forecast"]), None),
        }
        for verdict in attention.verdicts
        if (summary := verdict.summary).is_in_use or summary.forecasts or not summary.series.is_national
    ]
    return sorted(rows, key=lambda row: list(State).index(row["verdict"].state))


def _highest(connection: sa.Connection, summary: NightSummary) -> float | None:
    """The highest hour serves for a series without peaks."""
    if summary.peak is not None or Product.HOURLY not in summary.forecasts:
        return summary.peak
    hours = read_values(connection, summary.forecasts[Product.HOURLY].id)
    return hours["forecast"][hours["time"] < pd.Timestamp(summary.night + DAY)].max()
