"""The operator's files in the home: `holidays.csv`, and `plan.toml` with its two sector tables."""

import difflib
import math
import tomllib
from collections.abc import Collection
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from models.data.calendar import Calendar, Holiday, kind_of_holiday
from models.data.series import Plan, Sector, Series
from models.errors import InputError
from models.findings import Code, Finding
from tasks.files.cells.dates import parse_each, parse_stamps, refuse_first
from tasks.files.cells.numerals import find_decimal, parse_numbers
from tasks.files.cells.spellings import is_stamp, parse_count, parse_month, parse_year
from tasks.files.containers.grid import read_grid
from tasks.files.containers.text import decode
from tasks.files.containers.unpacking import unpack
from tasks.files.errors import BadRows, RowError, naming, quote
from tasks.files.hints import Decimal

HOLIDAYS_FILE = "holidays.csv"
PLAN_FILE = "plan.toml"
_SECTOR_KEYS = ("sector_curves", "sector_energies")
_KEYS = ("annual_energy", "sales_pulses", "fine_step_minutes", *_SECTOR_KEYS)
_FINE_STEPS_MINUTES = (15, 5, 3, 1)
_KINDS_OF_DAY = ("weekday", "saturday", "sunday")
_KOREAN_HEADINGS = {"날짜": "date", "일자": "date", "종류": "kind", "구분": "kind"}
_EVERY = ("", "all")


def load_calendar(home: Path) -> Calendar:
    path = home / HOLIDAYS_FILE
    if not path.exists() or path.stat().st_size == 0:
        return Calendar()
    grid = read_grid(path)
    with naming(str(path)):
        grid = grid.replace(_KOREAN_HEADINGS)
        if is_stamp(grid.iat[0, 0]):
            table = grid.rename(columns={0: "date", 1: "kind"})
        else:
            table = _below_header(grid, "date")
        if table.empty:
            return Calendar()
        declared: dict[date, Holiday] = {}
        kinds = table.get("kind", [""] * len(table))
        for row, day, kind in zip(table.index, _days(table["date"]), kinds, strict=True):
            named = kind_of_holiday(kind) or kind or Holiday.TEMPORARY
            holiday = Holiday(_one_of(named, list(Holiday), row, "a kind of holiday"))
            if declared.setdefault(day, holiday) != holiday:
                raise RowError(row, Code.LISTED_TWICE.of(day=day, kind=declared[day]))
    return Calendar(declared)


def _days(column: pd.Series) -> list[date]:
    cells, rows = column.to_numpy(object), column.index.to_numpy()
    try:
        stamps = parse_stamps(cells, rows)
    except BadRows as error:
        raise RowError(error.rows[0], Code.NOT_A_DATE.of(cell=quote(column[error.rows[0]]))) from None
    except RowError:
        raise
    except InputError:
        raise RowError(rows[0], Code.UNCLEAR_DATE.of(cell=quote(cells[0]))) from None
    if stamps.months_only:
        raise RowError(rows[0], f"{quote(cells[0])} is a month, not a day")
    return stamps.days.tolist()


def load_plan(home: Path, series: Series) -> Plan:
    path = home / PLAN_FILE
    if not path.exists():
        return Plan()
    content = next(unpack(path)).content
    with naming(str(path)):
        table = _table_of(content, series.name)
        annual_energy = _annual_energy(table.get("annual_energy", {}), f"{series.name}.annual_energy")
        pulses = _pulses(table.get("sales_pulses"), f"{series.name}.sales_pulses")
        step = table.get("fine_step_minutes", Plan.fine_step_minutes)
        if type(step) is not int or step not in _FINE_STEPS_MINUTES:
            raise InputError(Code.NOT_A_STEP.of(key=f"{series.name}.fine_step_minutes", value=repr(step)))
        files = [table.get(key) for key in _SECTOR_KEYS]
        if files != [None, None] and not all(name and isinstance(name, str) for name in files):
            raise InputError(f"[{series.name}] needs a file name for both {' and '.join(_SECTOR_KEYS)}")
    sectors = _sectors(*(home / str(name) for name in files)) if any(files) else ()
    return Plan(annual_energy=annual_energy, sectors=sectors, sales_pulses=pulses, fine_step_minutes=step)


def unknown_series_in_plan(home: Path, names: Collection[str]) -> list[Finding]:
    """A finding for each table that belongs to none of these series. `load_plan` names other mistakes."""
    try:
        tables = _tables(next(unpack(home / PLAN_FILE)).content)
    except InputError:
        return []
    return [
        Code.PLAN_OF_NO_SERIES.of(
            file=PLAN_FILE,
            name=name,
            guess=[Code.GUESS.of(name=near) for near in difflib.get_close_matches(name, names, n=1)],
        )
        for name, table in tables.items()
        if name not in names and name not in _KEYS and isinstance(table, dict)
    ]


@lru_cache(maxsize=1)  # Every series asks for the same file.
def _tables(content: bytes) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(content)[0])
    except tomllib.TOMLDecodeError as error:
        raise InputError(Code.NOT_TOML.of(error=error)) from None


def _table_of(content: bytes, series: str) -> dict[str, Any]:
    tables = _tables(content)
    for name, table in tables.items():
        if name in _KEYS or not isinstance(table, dict):
            raise InputError(Code.OUTSIDE_A_TABLE.of(key=quote(name), name=series))
        if name != series and name.lower() == series.lower():
            raise InputError(Code.MISSPELT_TABLE.of(table=name, name=series))
    for key in tables.get(series, {}):
        if key not in _KEYS:
            raise InputError(Code.UNKNOWN_KEY.of(name=series, key=quote(key), keys=list(_KEYS)))
    return tables.get(series, {})


def _annual_energy(table: object, key: str) -> dict[int, float]:
    if not isinstance(table, dict):
        raise InputError(f"{key} must give an energy for each year, as in {{ 2027 = 580000 }}")
    energies = {}
    for text, energy in table.items():
        if (year := parse_year(text)) is None:
            raise InputError(f"{key}: {quote(text)} is not a year")
        if type(energy) not in (int, float) or not 0 < energy < math.inf:
            raise InputError(Code.NOT_POSITIVE.of(key=f"{key}.{year}", value=repr(energy)))
        energies[year] = float(energy)
    return energies


def _pulses(months: object, key: str) -> tuple[date, ...] | None:
    if months is None:
        return None
    if not isinstance(months, list):
        raise InputError(f'{key} must be a list of months, as in ["2008-10"]')
    pulses = set()
    for month in months:
        try:
            stamps = parse_stamps(np.array([str(month)], object), np.array([1]))
        except InputError:
            raise InputError(f'{key}: {quote(month)} is not a month such as "2008-10"') from None
        pulses.add(stamps.days[0].item().replace(day=1))
    return tuple(sorted(pulses))


def _sectors(curves_path: Path, energies_path: Path) -> tuple[Sector, ...]:
    curves_grid, energies_grid = read_grid(curves_path), read_grid(energies_path)
    with naming(str(curves_path)):
        curves = _curves(_below_header(curves_grid, "sector"))
    with naming(str(energies_path)):
        energies = _energies(_below_header(energies_grid, "year"))
        for name in sorted(energies.keys() ^ curves.keys()):
            lack = "energies here" if name in curves else f"curve in {curves_path.name}"
            raise InputError(f"the sector {quote(name)} has no {lack}")
    return tuple(Sector(name, curves[name], energies[name]) for name in sorted(curves))


def _energies(table: pd.DataFrame) -> dict[str, dict[int, float]]:
    if table.empty or len(table.columns) < 2:
        raise InputError("there must be a row for each year and a column for each sector")
    cells, rows = table["year"].to_numpy(object), table.index.to_numpy()
    years = parse_each(cells, rows, parse_year, "a year")
    refuse_first(pd.Index(years).duplicated(), cells, rows, "is listed twice")
    amounts = _amounts(table.drop(columns="year"))
    refuse_first(~amounts.any(axis=1).to_numpy(), cells, rows, "has no energy in any sector")
    return {name: dict(zip(years.tolist(), amounts[name].tolist(), strict=True)) for name in amounts}


def _curves(table: pd.DataFrame) -> dict[str, np.ndarray]:
    hours = table.drop(columns=["sector", "month", "day"], errors="ignore")
    labels = {parse_count(name.removesuffix(":00"), "[시h]", range(25)): name for name in hours}
    if len(hours.columns) != 24 or set(labels) not in (set(range(24)), set(range(1, 25))):
        raise InputError("beside sector, month and day the columns must be the hours, 0 to 23 or 1 to 24")
    loads = _amounts(hours[[labels[hour] for hour in range(25) if hour in labels]])
    given: dict[tuple[str, int | None, str | None], np.ndarray] = {}
    for row, cells in table.iterrows():
        month, day = cells.get("month", "").lower(), cells.get("day", "").lower()
        if not cells["sector"]:
            raise RowError(row, "the sector has no name")
        if month not in _EVERY and parse_month(month) is None:
            raise RowError(row, f"{quote(month)} is not a month: write 1 to 12, or all")
        kind = None if day in _EVERY else _one_of(day, _KINDS_OF_DAY, row, "a kind of day")
        if (key := (cells["sector"].lower(), parse_month(month), kind)) in given:
            raise RowError(row, f"{quote(cells['sector'])} already has a curve for this month and day")
        given[key] = loads.loc[row].to_numpy()
    return {name: _whole_curve(name, given) for name, _, _ in given}


def _whole_curve(name: str, given: dict[tuple[str, int | None, str | None], np.ndarray]) -> np.ndarray:
    """(month, kind of day, hour), each from the most particular row that covers it."""
    curve = []
    for month in range(1, 13):
        for kind in _KINDS_OF_DAY:
            keys = [(name, month, kind), (name, month, None), (name, None, kind), (name, None, None)]
            if not (found := [given[key] for key in keys if key in given]):
                raise InputError(f"{quote(name)} has no curve for a {kind} in month {month}")
            curve.append(found[0])
    if not np.any(curve):
        raise InputError(f"the curve of {quote(name)} is zero throughout")
    return np.reshape(curve, (12, len(_KINDS_OF_DAY), 24))


def _below_header(grid: pd.DataFrame, required: str) -> pd.DataFrame:
    """The rows under the first that has the required heading, with columns named in lower case."""
    lowered = grid.map(str.lower)
    headers = lowered[(lowered == required).any(axis=1)]
    if headers.empty:
        raise InputError(f"no column is headed '{required}'")
    row, names = headers.index[0], headers.iloc[0]
    table = grid[grid.index > row]
    for at, cells in table.loc[:, names == ""].iterrows():
        if extra := next(filter(None, cells), None):
            raise RowError(at, f"{quote(extra)} stands under no heading")
    names = names[names != ""]
    if names.duplicated().any():
        raise RowError(row, f"the heading {quote(names[names.duplicated()].iloc[0])} appears twice")
    return table[names.index].set_axis(names.tolist(), axis=1)


def _amounts(table: pd.DataFrame) -> pd.DataFrame:
    decimal, _ = find_decimal(table.to_numpy(object))
    # Where nothing shows the decimal mark, 1,234 and 1.234 are read as in Korea.
    decimal = decimal or Decimal.POINT
    rows, amounts = table.index.to_numpy(), {}
    for name in table:
        cells = table[name].to_numpy(object)
        amounts[name] = parse_numbers(cells, rows, quote(name), decimal)
        refuse_first(
            ~(amounts[name] >= 0), cells, rows, f"under {quote(name)} must be a number, zero or more"
        )
    return pd.DataFrame(amounts, index=table.index)


def _one_of(cell: str, choices: Collection[str], row: int, what: str) -> str:
    if cell.lower() not in choices:
        raise RowError(row, f"{quote(cell)} is not {what}: choose from {', '.join(choices)}")
    return cell.lower()
