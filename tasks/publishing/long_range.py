"""When the year and sales need a new forecast. Every night would add ten million rows a year."""

import hashlib
import math
from datetime import date
from importlib.metadata import version
from typing import Any

import numpy as np

from models.data.calendar import Calendar
from models.data.history import Known
from models.data.series import Plan
from tasks.store.forecasts import Label

_MATERIAL_CHANGE = 0.005
_VERSION = version("peakcast")  # A new one may have more to say.


def digest_operator_files(plan: Plan, calendar: Calendar) -> str:
    sectors = [(s.name, s.curve.tolist(), sorted(s.energy_by_year.items())) for s in plan.sectors]
    facts = (sorted(plan.annual_energy.items()), sectors, plan.sales_pulses, plan.fine_step_minutes)
    return hashlib.sha256(
        repr((facts, sorted(calendar.declared.items()), calendar.closed_weekdays, calendar.country)).encode()
    ).hexdigest()[:16]


def summarise_inputs(known: Known) -> dict[str, Any]:
    """Sizes of the history before this month, which ordinary nights leave as they are."""
    month = known.day.replace(day=1)
    last_year = date(month.year - 1, month.month, 1)
    summary: dict[str, Any] = {
        "operator_files": digest_operator_files(known.plan, known.calendar),
        "version": _VERSION,
        "stations": list(known.series.stations),
        "weights": str(known.series.weights().tolist()),
        "sales_months": str(len(known.sales)),
        "sales_last_year": float(known.sales.iloc[-12:].sum()),
    }
    for name, table in (("peak", known.peak), ("hourly", known.hourly), ("weather", known.daily_weather)):
        summary[f"{name}_count"] = float(np.isfinite(table.window(min(table.first_day, month), month)).sum())
        summary[f"{name}_last_year"] = round(float(np.nansum(table.window(last_year, month))), 3)
    return summary


def still_holds(previous: Label, known: Known) -> bool:
    """Whether it was made this month, from much the same inputs."""
    if previous.night < known.day.replace(day=1):
        return False
    return all(_is_close(value, previous.inputs.get(name)) for name, value in summarise_inputs(known).items())


def _is_close(now: Any, before: Any) -> bool:
    if isinstance(now, float) and isinstance(before, float):
        return math.isclose(now, before, rel_tol=_MATERIAL_CHANGE)
    return bool(now == before)
