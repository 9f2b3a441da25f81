"""The coming days: today's curve, each day's peak and minimum, and the reasons for today's peak."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from models.data.day_table import DAY
from models.forecast import Product
from tasks.observations.batch import Kind
from tasks.report.charts import Trace, line_chart
from tasks.report.night import WEEK, Night
from tasks.store.calendars import read_calendar


def curve(night: Night) -> dict[str, Any] | None:
    if night.hours is None:
        return None
    day, end = night.day, night.day + 2 * DAY
    is_update = night.summary.forecasts[Product.HOURLY].label.issued_at is not None
    forecasts = {"forecast": night.hours}
    if is_update:
        own = night.before_update(Product.HOURLY)
        unbanded = None if own is None else own.assign(q10=np.nan, q90=np.nan)  # Two bands would blur.
        forecasts = {"night": unbanded, "update": night.hours}
    week_before = night.observed(Kind.HOURLY, day - WEEK, end - WEEK)
    traces = [
        Trace("week_before", week_before.set_axis(week_before.index + WEEK)),
        *(
            Trace.of_forecast(name, rows[rows["time"] < pd.Timestamp(end)])
            for name, rows in forecasts.items()
            if rows is not None
        ),
        Trace("actual", night.observed(Kind.HOURLY, day, day + DAY)),
    ]
    downloads = {
        "forecast": night.download("hourly", day, end),
        "actual": night.download("observed-load", day - WEEK, day + DAY),
    }
    chart = line_chart(traces, "hour")
    return chart and {"chart": chart, "downloads": downloads}


def outlook(night: Night) -> dict[str, Any] | None:
    summary = night.summary
    if not len(summary.peaks):
        return None
    calendar = read_calendar(night.connection, night.settings.home, summary.series)
    minima = {row["time"]: row for row in summary.minima.to_dict("records")}
    own_origin = summary.forecasts[Product.PEAK].label.weather_origin
    days = [
        {
            "day": (day := peak["time"].date()),
            "kind": calendar.kind_of_day(day),
            "peak": peak,
            "minimum": minima.get(peak["time"]),
            "weather": summary.details_of(Product.PEAK, day).get("weather") or {},
            "origin": peak["weather_origin"] if pd.notna(peak["weather_origin"]) else own_origin,
        }
        for peak in summary.peaks.to_dict("records")
    ]
    products = {"peak": summary.peaks} | ({"minimum": summary.minima} if minima else {})
    return {
        "days": days,
        "has_minima": bool(minima),
        "has_weather": any(day["weather"].get("temp_mean_c") is not None for day in days),
        "chart": line_chart([Trace.of_forecast(name, rows) for name, rows in products.items()], "day"),
        "downloads": {name: night.download(name, night.day, days[-1]["day"] + DAY) for name in products},
    }


def reasons(night: Night) -> dict[str, Any] | None:
    details = night.summary.details_of(Product.PEAK, night.day)
    parts = dict(details.get("parts", {}))
    level = parts.pop("recent_level", None)
    if not any(parts.values()):
        return None
    return {
        "level": level,
        "parts": parts,
        "largest": max(map(abs, parts.values())),
        "per_degree": details.get("temperature_sensitivity"),
    }


def similar_days(night: Night) -> list[dict[str, Any]]:
    found = night.summary.details_of(Product.PEAK, night.day).get("similar_days", [])
    return [each | {"day": date.fromisoformat(each["day"])} for each in found]
