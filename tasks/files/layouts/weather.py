"""Tables of daily or hourly weather as batches."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from models.data.series import SITE_PREFIX
from models.data.stations import STATIONS
from models.errors import InputError
from tasks.files.cells import headings as words
from tasks.files.cells.dates import Stamps, refuse_first
from tasks.files.cells.weather_units import FAHRENHEIT, WATTS, WeatherUnit, evident_unit, named_unit
from tasks.files.errors import NotImported, RowError, quote
from tasks.files.layouts import clocks, intervals
from tasks.files.layouts.columns import Columns
from tasks.files.layouts.table import Table
from tasks.observations.batch import Batch, Kind, Rank

_KOREAN_NAMES = {"서울": "108", "인천": "112", "원주": "114", "수원": "119", "대전": "133", "대구": "143"}
_KOREAN_NAMES |= {"전주": "146", "광주": "156", "부산": "159", "제주": "184"}
_NUMBERS_BY_NAME = _KOREAN_NAMES | {station.city.lower(): number for number, station in STATIONS.items()}
_SOLAR = "solar_past_hour_mj_m2"
_HOUR = pd.Timedelta(hours=1)
_NEAR_THE_HOUR = pd.Timedelta(minutes=10)  # airports report at ten to
_MOST_CLASHING_SHARE = 0.2
_LONGEST_DRY_SPELL_DAYS = 90  # a column blank for longer was not measured


def station_number(text: str) -> str | None:
    """
    >>> [station_number(text) for text in ("108", "090", "서울(108)", "Jeju", "site:campus", "전국")]
    ['108', '90', '108', '184', 'site:campus', None]
    """
    if text.startswith(SITE_PREFIX):
        return text
    number = re.fullmatch(r"(?:[^\d(]+\()?([0-9]{1,4})(?:[.,]0+)?\)?(?: ?\(?[^\d()]+\)?)?", text)
    return str(int(number[1])) if number else _NUMBERS_BY_NAME.get(text.lower())


def station_numbers(names: Iterable[str]) -> tuple[str, ...]:
    """Of the names given to `--station`, each once."""
    numbers = []
    for name in names:
        if (number := station_number(name)) is None:
            raise InputError(f"--station: {quote(name)} is not a KMA station's number, like 108 for Seoul.")
        numbers.append(number)
    return tuple(dict.fromkeys(numbers))


def read_weather(columns: Columns, stamps: Stamps, source: str) -> Batch:
    if intervals.is_monthly(stamps):
        raise InputError("the rows are months or years; download the weather by day or by hour")
    kind = Kind.WEATHER_HOURLY if stamps.minutes.any() else Kind.WEATHER_DAILY
    table = columns.table
    signs = table.columns(lambda heading: heading.mentions(words.WEATHER_FORECAST))
    if set(signs) & set(columns.time_columns) or table.named(words.FORECAST_WEATHER["rain_chance_pct"]):
        raise NotImported(
            "these are weather forecasts, and need a column `issued_at` with when each was made"
        )
    fields = find_fields(columns, words.DAILY_WEATHER if kind == Kind.WEATHER_DAILY else words.HOURLY_WEATHER)
    if not fields:
        raise NotImported(f"no column of {kind.removeprefix('weather-')} weather among {table.labels()}")
    columns.check_row_lengths(list(fields.values()), short_rows_allowed=True)
    columns.notes.insert(0, f"values from {table.labels(list(fields.values()))}")
    rows = _rows(columns, stamps, kind, fields, read_stations(columns))
    if rows.empty:
        raise InputError(f"there are no values under {table.labels(list(fields.values()))}")
    if not is_open_meteo(table):
        return Batch(kind, rows, source)
    columns.notes.append("this is Open-Meteo's modelled weather, which gives way to a station's own readings")
    if (
        kind == Kind.WEATHER_HOURLY
        and not columns.hints.timezone
        and "utc_offset_seconds" not in table.grid.cells[0]
    ):
        columns.notes.append("times are taken as Korean, though its default is UTC (see --timezone)")
    return Batch(kind, rows, source, Rank.MODELLED)


def is_open_meteo(table: Table) -> bool:
    return any(
        heading.text.lower().replace(" ", "_").startswith("temperature_2m") for heading in table.headings
    )


def read_site_weather(columns: Columns, stamps: Stamps, source: str) -> Batch | None:
    """The weather that a meter's file carries beside its load. It belongs to that series alone."""
    try:
        fields = find_fields(columns, words.HOURLY_WEATHER)
        if "temp_c" not in fields:
            return None
        rows = _rows(columns, stamps, Kind.WEATHER_HOURLY, fields, SITE_PREFIX + columns.target.name)
    except InputError as error:
        columns.notes.append(f"the weather beside the load is left out: {error}")
        return None
    columns.notes.append(f"the site's own weather from {columns.table.labels(list(fields.values()))}")
    return None if rows.empty else Batch(Kind.WEATHER_HOURLY, rows, source)


def find_fields(columns: Columns, vocabulary: dict[str, re.Pattern[str]]) -> dict[str, int]:
    table = columns.table
    fields = {}
    for field, names in vocabulary.items():
        found = [column for column, heading in enumerate(table.headings) if names.fullmatch(heading.key)]
        found = found or [column for column, heading in enumerate(table.headings) if heading.is_(names)]
        found = [
            column
            for column in found
            if table.headings[column].unit is None or "/m" in table.headings[column].text
        ]
        in_own_unit = [column for column in found if named_unit(field, table.headings[column].text) is True]
        if len(found := in_own_unit or found) > 1:
            raise InputError(f"{table.labels(found)} all look like {field}; keep one of them")
        if found:
            fields[field] = found[0]
    return fields


def read_fields(columns: Columns, fields: dict[str, int]) -> tuple[pd.DataFrame, dict[str, WeatherUnit]]:
    """The values in KMA's units, and the other units that fields came in."""
    table = columns.table
    numbers = columns.numbers(list(fields.values())) if fields else np.empty((len(table.cells), 0))
    rows, units = pd.DataFrame(numbers, columns=list(fields)), {}
    for field, column in fields.items():
        unit: WeatherUnit | bool | None = named_unit(field, table.headings[column].text)
        if unit is False:
            # A day's low is in the unit of its high.
            alike = rows.filter(regex="^temp").columns if field.startswith("temp") else [field]
            unit = evident_unit(field, numbers[:, rows.columns.get_indexer(alike)].ravel())
            unit = unit or (FAHRENHEIT if columns.recall("fahrenheit", [column]) else None)
        if isinstance(unit, WeatherUnit):
            rows[field], units[field] = unit.convert(rows[field].to_numpy()), unit
            columns.notes.append(f"{table.label(column)} is converted from {unit.name}")
            if unit == FAHRENHEIT:
                columns.settle("fahrenheit", [column], "yes")
    return rows, units


def read_stations(columns: Columns) -> np.ndarray | str:
    table, given = columns.table, columns.hints.stations
    fallback = given[0] if len(given) == 1 else None
    column = table.named(words.STATION)
    column = table.named(words.STATION_NAME) if column is None else column
    if column is None:
        titled = (re.search(r"지점[^:]*: ?(\S+)", remark) for remark in table.titles)
        station = next((station_number(title[1]) for title in titled if title), None) or fallback
        if station is None:
            raise InputError("the file does not say which weather station it is from; give one --station")
        return station
    cells = table.cells[:, column]
    codes, names = pd.factorize(cells)
    numbers = [station_number(name) or (fallback if len(names) == 1 else None) for name in names]
    stations = np.array(numbers, dtype=object)[codes]
    refuse_first(pd.isna(stations), cells, table.row_numbers, "is not a station's number (see --station)")
    return stations


def _rows(
    columns: Columns, stamps: Stamps, kind: Kind, fields: dict[str, int], stations: np.ndarray | str
) -> pd.DataFrame:
    rows, units = read_fields(columns, fields)
    # KMA leaves a dry day's rain blank. Under another's heading, blank means unknown.
    if "rain_mm" in fields and not re.match("rain|precip", columns.table.headings[fields["rain_mm"]].key):
        observed = rows.notna().any(axis=1) | (len(fields) == 1)
        observed &= rows["rain_mm"].notna().any() or len(rows) <= _LONGEST_DRY_SPELL_DAYS
        rows.loc[observed, "rain_mm"] = rows["rain_mm"].fillna(0.0)
    times = stamps.times
    if kind == Kind.WEATHER_HOURLY:
        times = clocks.korean_times(columns, intervals.close_days(stamps), places=stations)
    rows.insert(0, "time", times.astype("datetime64[us]"))
    rows.insert(0, "station", stations)
    rows = rows.dropna(subset="time").dropna(subset=list(fields), how="all")
    distinct = rows.drop_duplicates()
    clashes = distinct.duplicated(["station", "time"])
    if clashes.sum() > max(2, _MOST_CLASHING_SHARE * len(distinct)):
        cause = (
            "this time comes again with other values, as do many; are stations mixed, or the hours missing?"
        )
        raise RowError(columns.table.row_numbers[clashes.idxmax()], cause)
    if kind == Kind.WEATHER_HOURLY:
        rows = _on_the_hour(columns, rows, is_power=units.get(_SOLAR) == WATTS)
    return rows.reset_index(drop=True)


def _on_the_hour(columns: Columns, rows: pd.DataFrame, is_power: bool) -> pd.DataFrame:
    """The reading nearest to each hour, with the radiation of the whole hour before it."""
    hours = rows["time"].dt.round("h")
    off = (rows["time"] - hours).abs()
    is_nearest = off == pd.Timedelta(0)
    if is_nearest.sum() < hours.nunique() / 2:
        is_nearest = (off == off.groupby([rows["station"], hours]).transform("min")) & (off <= _NEAR_THE_HOUR)
    hourly = rows[is_nearest].assign(time=hours)
    if between := (~is_nearest).sum():
        columns.notes.append(f"{between:,} weather readings between the hours are left out")
    if _SOLAR not in rows:
        return hourly
    keys = pd.MultiIndex.from_frame(hourly[["station", "time"]])
    solar = rows.drop_duplicates(["station", "time"]).sort_values(["station", "time"]).dropna(subset=_SOLAR)
    is_fine = between > len(rows) / 3
    if not is_power and _is_running_total(solar, is_fine):
        columns.notes.append("radiation is a running total of the day, so each hour's is its rise")
        totals = hourly[_SOLAR].set_axis(keys)
        earlier = pd.MultiIndex.from_arrays([hourly["station"], hourly["time"] - _HOUR])
        before = totals[~keys.duplicated()].reindex(earlier).to_numpy()
        before = np.where(hourly["time"].dt.hour == 1, 0, before)
        return hourly.assign(**{_SOLAR: (totals.to_numpy() - before).clip(min=0).round(4)})
    if is_fine:
        by_hour = solar.groupby(["station", solar["time"].dt.ceil("h")])[_SOLAR]
        amounts = by_hour.mean() * (1 if is_power else by_hour.size().median())
        return hourly.assign(**{_SOLAR: amounts.reindex(keys).to_numpy().round(4)})
    return hourly


def _is_running_total(solar: pd.DataFrame, is_fine: bool) -> bool:
    """As in KMA's minute files. Hourly amounts also rise all morning, so those must show it after dark."""
    days = (solar["time"] - pd.Timedelta(minutes=1)).dt.normalize()
    within_day = solar[solar["time"].dt.normalize() == days]
    changes = within_day.groupby(["station", days])[_SOLAR].diff().dropna()
    after_dark = solar.loc[solar["time"].dt.hour >= 22, _SOLAR]
    never_falls = (changes < 0).sum() < 0.05 * (changes > 0).sum()
    return bool(never_falls and (is_fine or (after_dark > 0).mean() > 0.5))
