"""The operator's files in the home: `holidays.csv`, and `plan.toml` with its sector tables."""

import csv
import tomllib
from datetime import date
from pathlib import Path

from models.calendar import Calendar, Holiday
from models.series import Plan, Series

HOLIDAYS_FILE = "holidays.csv"
PLAN_FILE = "plan.toml"


def load_calendar(home: Path) -> Calendar:
    path = home / HOLIDAYS_FILE
    if not path.exists():
        return Calendar()
    with path.open(encoding="utf-8-sig") as lines:
        rows = list(csv.DictReader(lines))
    return Calendar({date.fromisoformat(r["date"]): Holiday(r.get("kind") or "temporary") for r in rows})


def load_plan(home: Path, series: Series) -> Plan:
    path = home / PLAN_FILE
    if not path.exists():
        return Plan()
    table = tomllib.loads(path.read_text("utf-8-sig")).get(series.name, {})
    pulses = table.get("sales_pulses")
    return Plan(
        annual_energy={int(year): float(energy) for year, energy in table.get("annual_energy", {}).items()},
        sales_pulses=None if pulses is None else tuple(date.fromisoformat(f"{p}-01") for p in pulses),
        fine_step_minutes=table.get("fine_step_minutes", 5),
    )
