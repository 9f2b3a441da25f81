"""From a file to batches: the stages in order, and the choice of reader for each table."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

import numpy as np

from models.errors import InputError
from tasks.files.cells import headings as words
from tasks.files.containers.grid import Grid, grids_of
from tasks.files.containers.unpacking import PackedFile, unpack
from tasks.files.errors import BadRows, NoTable, naming, printable, quote
from tasks.files.hints import Decimal, FileKind, Hints
from tasks.files.layouts import headerless, kma_portal, parts, reference, weather, weather_forecasts, wide
from tasks.files.layouts.columns import MOST_BAD_SHARE, Columns, Conventions, Target
from tasks.files.layouts.load import read_long, to_load
from tasks.files.layouts.load_columns import names_load, possible_load_columns
from tasks.files.layouts.quantities import refuse_other_quantities
from tasks.files.layouts.table import Table
from tasks.files.layouts.table_finder import find_tables
from tasks.files.layouts.values import Load
from tasks.observations.batch import Batch, Kind
from tasks.runtime import clock

UNREADABLE = "unreadable"
_MOST_BAD_SHARE_OF_FORECASTS = 0.5  # archives do come that damaged, and cannot be fetched again
_CHOICES = ("time_column", "value_column", "where")


@dataclass(frozen=True, eq=False)
class Reading:
    """What one table turned out to hold."""

    form: str
    batches: tuple[Batch, ...]  # load first, then any weather beside it
    notes: tuple[str, ...]
    load: Load | None = None
    doubtful_number: str | None = None
    left_out: Mapping[str, int] = field(default_factory=dict)  # rows with no place in a batch, by flag
    settled: Conventions = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Found:
    """A table that has been found but not yet read."""

    name: str  # for messages: the file, with its zip and its sheet where it has them
    member_name: str  # the same without the sheet
    grid: Grid
    table: Table | None  # None for an archive from KMA's portal, which is no table
    passed_over: tuple[str, ...] = ()  # sheets with no dated rows
    is_alone: bool = True  # the only file that the user's flags can be meant for

    @property
    def file_name(self) -> str:
        return PurePath(self.member_name).name


def tables_in(path: Path, hints: Hints, without_table: list[str] | None = None) -> Iterator[Found]:
    """Given `without_table`, a zip's pages of notes are named there and stop nothing."""
    for member in unpack(path):
        is_alone = member.name == str(path)
        try:
            with naming(member.name):
                tables, passed_over = _tables_of(member, hints)
        except NoTable as error:
            if without_table is None:
                raise
            without_table.append(str(error))
            continue
        for grid, table in tables:
            sheet = f", sheet {grid.sheet}" if len(tables) > 1 and grid.sheet else ""
            names = printable(member.name + sheet), printable(member.name)
            yield Found(*names, grid, table, passed_over, is_alone and len(tables) == 1)
            passed_over = ()


def _tables_of(member: PackedFile, hints: Hints) -> tuple[list[tuple[Grid, Table | None]], tuple[str, ...]]:
    """Sheets of notes are passed over, as long as one sheet holds a table."""
    tables: list[tuple[Grid, Table | None]] = []
    without_table = {}
    for grid in _chosen_sheets(grids_of(member), hints.sheet):
        try:
            tables += (
                [(grid, None)]
                if kma_portal.is_archive(grid)
                else [(table.grid, table) for table in find_tables(grid)]
            )
        except NoTable as error:
            without_table[grid.sheet] = error
    if not tables:
        raise next(iter(without_table.values()))
    return tables, tuple(without_table)


def _chosen_sheets(grids: list[Grid], sheet: str | None) -> list[Grid]:
    chosen = [grid for grid in grids if not sheet or not grid.sheet or grid.sheet.lower() == sheet.lower()]
    if not chosen:
        raise InputError(
            f"no sheet is called {quote(sheet)}; there are {', '.join(quote(grid.sheet) for grid in grids)}"
        )
    return chosen


def by_id(found: Found, hints: Hints) -> Iterator[tuple[str | None, Found]]:
    """The rows of each id under `--id-column`. A table of weather stays whole, with no id."""
    table = found.table
    if not hints.id_column or table is None or not _may_hold_load(table, hints.id_column):
        yield None, found
        return
    for condition in hints.where:
        table = parts.select(table, condition)
    for label, part in parts.split(table, hints.id_column):
        yield label, replace(found, name=f"{found.name}, id {quote(label)}", table=part)


def _may_hold_load(table: Table, id_column: str) -> bool:
    if any(heading.is_called(id_column) for heading in table.headings):
        return True
    return any(map(names_load, table.headings)) or not any(map(words.names_weather, table.headings))


def read_table(found: Found, hints: Hints, target: Target, fits: Callable[[Reading], bool | None]) -> Reading:
    """`fits` says whether a reading's level suits the series, or None if there is nothing to go by.

    That settles `85.183` between semicolons, which is a decimal to some and thousands to others, and
    whether a unit that was once given for such a table still holds.
    """
    reading = _read(found, hints, target)
    without_units = {key: value for key, value in target.conventions.items() if not key[0].startswith("unit")}
    if not hints.unit and without_units != target.conventions and fits(reading) is False:
        other = _read(found, hints, replace(target, conventions=without_units))
        reading = other if fits(other) else reading
    if reading.doubtful_number is None or (verdict := fits(reading)):
        return reading
    if verdict is None and found.grid.delimiter == ";":
        raise InputError(
            f"{quote(reading.doubtful_number)} can be read two ways; add --decimal point or comma"
        )
    if verdict is False and found.grid.delimiter == ";":
        other = _read(found, replace(hints, decimal=Decimal.COMMA), target)
        if fits(other):
            return replace(other, notes=(*other.notes, "only a decimal comma gives a likely level"))
    return reading


def _read(found: Found, hints: Hints, target: Target) -> Reading:
    if found.table is None:
        return _read_portal_archive(found, hints)
    table = found.table
    notes = [f"sheet {quote(sheet)} has no dated rows and is passed over" for sheet in found.passed_over]
    key = ("choices", table.signature(range(len(table.headings))))
    hints = _with_earlier_choices(hints, target.conventions.get(key), notes)
    for condition in hints.where:
        table = parts.select(table, condition)
    reading = _read_sound_rows(found, table, hints, target)
    choices = {name: getattr(hints, name) for name in _CHOICES if getattr(hints, name)}
    settled = {**reading.settled, key: json.dumps(choices)} if choices else reading.settled
    return replace(reading, notes=tuple(dict.fromkeys([*reading.notes, *notes])), settled=settled)


def _read_portal_archive(found: Found, hints: Hints) -> Reading:
    batch, damaged = kma_portal.read_archive(found.grid, found.file_name, hints)
    notes = ["times are in UTC, and are stored as Korean time"]
    if len(damaged):
        notes.append(BadRows(damaged, "it has no valid day or value").note())
    return Reading(found.grid.form, (batch,), tuple(notes), left_out={UNREADABLE: len(damaged)})


def _with_earlier_choices(hints: Hints, earlier: str | None, notes: list[str]) -> Hints:
    """The columns and rows that the user chose in an earlier table with this very header."""
    for name, value in json.loads(earlier or "{}").items():
        if not getattr(hints, name):
            hints = replace(hints, **{name: value})
            shown = ", ".join(map(quote, value if name == "where" else [value]))
            notes.append(f"--{name.replace('_', '-')} {shown} is taken over from the series' earlier files")
    return hints


def _read_sound_rows(found: Found, table: Table, hints: Hints, target: Target) -> Reading:
    """Reads again without the rows that fail, while they are few, and without those of other series."""
    share = _MOST_BAD_SHARE_OF_FORECASTS if weather_forecasts.holds_forecasts(table) else MOST_BAD_SHARE
    allowed, unreadable = share * len(table.cells), 0
    notes: list[str] = []
    while True:
        columns = _columns(table, hints, target, found.file_name)
        columns.most_bad_share = share
        try:
            reading = _read_rows(found, columns)
        except BadRows as fault:
            unreadable += len(fault.rows)
            if unreadable > allowed:
                raise
            notes.append(fault.note())
            table = table.only(~np.isin(table.row_numbers, fault.rows))
            continue
        if isinstance(reading, Reading):
            left_out = {**reading.left_out, UNREADABLE: unreadable}
            return replace(reading, notes=(*reading.notes, *notes), left_out=left_out)
        table = table.only(np.isin(table.row_numbers, reading.row_numbers))
        notes.append(columns.notes[-1])


def _read_rows(found: Found, columns: Columns) -> Reading | Table:
    """The reading, or the part of the table that is to be read in its place."""
    table, hints, source = columns.table, columns.hints, f"file:{found.file_name}"
    if weather_forecasts.holds_forecasts(table):
        return _reading(columns, *weather_forecasts.read_forecasts(columns))
    is_unnamed = hints.kind != FileKind.WEATHER and not hints.value_column
    if is_unnamed and (values := wide.by_month(columns) or wide.by_time_of_day(columns)):
        if reference.is_kpx_forecast(table, found.file_name):
            return _reading(columns, reference.read_reference(columns, values, source))
        if part := parts.one_series(columns, values.stamps.times[:: len(values.columns)]):
            return part
        kind = Kind.SALES if values.stamps.months_only else Kind.HOURLY
    else:
        stamps = columns.stamps()
        if _is_weather(columns):
            return _reading(columns, weather.read_weather(columns, stamps, source))
        if part := parts.one_series(columns, stamps.times):
            return part
        values, kind = read_long(columns, stamps)
    refuse_other_quantities(columns, values.columns, found.is_alone)
    load = to_load(columns, values, kind, source)
    site = None
    if not columns.target.is_national and kind == Kind.HOURLY and len(values.columns) == 1:
        site = weather.read_site_weather(columns, values.stamps, source)
    return replace(_reading(columns, load.batch, *filter(None, [site])), load=load)


def _reading(columns: Columns, *batches: Batch) -> Reading:
    is_observed = batches[0].kind not in (Kind.WEATHER_FORECAST, Kind.REFERENCE)
    if is_observed and (ahead := (batches[0].rows["time"] > clock.now()).sum()):
        columns.notes.append(f"rows dated in the future: {ahead:,}; check that they are observations")
    form, notes = columns.table.grid.form, tuple(columns.notes)
    return Reading(form, batches, notes, None, columns.doubtful_number, columns.left_out, columns.settled)


def _columns(table: Table, hints: Hints, target: Target, file_name: str) -> Columns:
    columns = Columns(table, hints, target, file_name)
    if not headerless.lacks_header(table) or hints.value_column:
        return columns
    if named := headerless.name_by_shape(table):
        columns.table = named
        columns.notes.append("there is no legible header, so the columns are known by their shape")
    elif not any(map(words.names_time, table.headings)):  # else only a part is garbled
        raise InputError(
            f"the header is missing or garbled, and {len(table.headings)} such columns fit no known layout; "
            "restore it, or give --time-column and --value-column by number"
        )
    return columns


def _is_weather(columns: Columns) -> bool:
    table, hints = columns.table, columns.hints
    if hints.kind or hints.value_column:
        return hints.kind == FileKind.WEATHER
    if not any(map(words.names_weather, table.headings)) or any(map(names_load, table.headings)):
        return False
    has_station = table.named(words.STATION) is not None or table.named(words.STATION_NAME) is not None
    unknown = possible_load_columns(columns)
    if unknown and not has_station and not weather.is_open_meteo(table) and not columns.target.is_national:
        raise InputError(
            f"is there load under {table.labels(unknown)}? Name it with --value-column, or add --kind weather"
        )
    return True
