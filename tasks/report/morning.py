"""Gather what the morning report shows."""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from models.day_table import DAY
from models.forecast import Product
from models.metrics import mape_pct
from tasks.batch import Kind
from tasks.briefing import ERROR_DAYS, Briefing
from tasks.report import charts
from tasks.report.page import write_page
from tasks.settings import Settings
from tasks.store.database import open_store
from tasks.store.forecasts import Quality, find_forecast, read_values
from tasks.store.observations import read_current
from tasks.store.runs import read_runs

_WEEK = 7 * DAY
_SALES_YEARS_SHOWN = 3


def write_report(settings: Settings, briefing: Briefing, path: Path) -> None:
    with open_store(settings).read() as connection:
        sections = {
            "glance": _glance(connection, briefing, settings.reserve_alert_pct),
            "curves": _curves(connection, briefing),
            "recent": _recent(connection, briefing),
            "year": _year(connection, briefing),
            "sales": _sales(connection, briefing),
        }
    write_page(settings, "morning.html.j2", path, briefing=briefing, parts=_parts(briefing), **sections)


def _observed(connection: sa.Connection, briefing: Briefing, kind: Kind, first: date, end: date) -> pd.Series:
    """Only what was past on the night, so that an old night's report reads as it did then."""
    rows = read_current(connection, kind, briefing.series.name, first, min(end, briefing.night))
    return rows.set_index("time")["value"]


def _glance(connection: sa.Connection, briefing: Briefing, reserve_alert_pct: float) -> dict[str, Any]:
    then = briefing.night - _WEEK
    week_before = _observed(connection, briefing, Kind.PEAK, then, then + DAY)
    labels = [published.label for published in briefing.forecasts.values()]
    told = [problem for run in read_runs(connection, briefing.night) for problem in run.problems]
    notes = [note for label in labels for note in (*label.shortfalls, *label.notes)]
    return {
        "label": briefing.forecasts[Product.PEAK].label,
        "days": briefing.peaks.astype(object).where(briefing.peaks.notna(), None).to_dict("records"),
        "week_before": float(week_before.iloc[0]) if week_before.any() else None,
        "reserve_is_low": briefing.reserve_pct is not None and briefing.reserve_pct < reserve_alert_pct,
        "degraded": [label.product.value for label in labels if label.quality is Quality.DEGRADED],
        "needs_a_look": bool(told) or any(label.quality is Quality.DEGRADED for label in labels),
        "notes": list(
            dict.fromkeys(note.removeprefix(f"{briefing.series.name}: ") for note in [*notes, *told])
        ),
    }


def _curves(connection: sa.Connection, briefing: Briefing) -> str | None:
    if Product.HOURLY not in briefing.forecasts:
        return None
    then = briefing.night - _WEEK
    hours = read_values(connection, briefing.forecasts[Product.HOURLY].id)
    return charts.day_curves(hours, _observed(connection, briefing, Kind.HOURLY, then, then + 2 * DAY))


def _parts(briefing: Briefing) -> dict[str, Any] | None:
    parts = dict(
        briefing.forecasts[Product.PEAK].details.get("days", {}).get(str(briefing.night), {}).get("parts", {})
    )
    if not parts:
        return None
    level = parts.pop("recent_level")
    return {"level": level, "others": parts, "largest": max(map(abs, parts.values())) or 1.0}


def _recent(connection: sa.Connection, briefing: Briefing) -> dict[str, Any]:
    errors = briefing.errors
    actuals = _observed(connection, briefing, Kind.PEAK, briefing.night - ERROR_DAYS * DAY, briefing.night)
    members = []
    for day in errors["time"].dt.date:
        published = find_forecast(connection, briefing.series.name, Product.PEAK, day)
        members.append(
            published.details.get("days", {}).get(str(day), {}).get("members", {}) if published else {}
        )
    forecasts = pd.DataFrame(members, dtype=float).assign(published=errors["forecast"])
    scores = {
        name: mape_pct(values.to_numpy(), errors["actual"].to_numpy()) for name, values in forecasts.items()
    }
    shown = pd.concat([errors, briefing.peaks.iloc[:1]]).set_index("time").asfreq("D").reset_index()
    return {
        "chart": charts.against_actuals(shown, actuals.asfreq("D"), mark_misses=True),
        "days": len(errors),
        "mape_pct": {
            name: score
            for name, score in sorted(scores.items(), key=lambda item: item[1])
            if np.isfinite(score)
        },
        "coverage_pct": 100 * errors["in_band"].mean() if errors["in_band"].notna().any() else None,
    }


def _year(connection: sa.Connection, briefing: Briefing) -> dict[str, Any] | None:
    if not (published := briefing.forecasts.get(Product.YEAR)):
        return None
    values = read_values(connection, published.id)
    hours = values.loc[values["time"].dt.year == briefing.night.year, "forecast"].to_numpy()
    if not len(hours):
        return None
    facts = published.details["years"][str(briefing.night.year)]
    return {
        "made": published.label.night,
        "energy": facts["energy"],
        "peaks": facts.get("peaks") or {},
        "heat_map": charts.heat_map(hours),
        "duration_curve": charts.duration_curve(np.array(facts["duration_curve"])),
    }


def _sales(connection: sa.Connection, briefing: Briefing) -> str | None:
    if not (published := briefing.forecasts.get(Product.SALES)):
        return None
    months = read_values(connection, published.id)
    first = date(briefing.night.year - _SALES_YEARS_SHOWN, 1, 1)
    actuals = _observed(connection, briefing, Kind.SALES, first, months["time"].min().date())
    return charts.against_actuals(months[months["time"] >= pd.Timestamp(first)], actuals)
