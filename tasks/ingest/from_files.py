"""Importing files into the store. Each file, or each id of a file, goes in whole or not at all."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from models.data.series import NATIONAL, SITE_PREFIX, Series
from models.data.stations import STATIONS
from models.errors import InputError
from tasks.files import levels
from tasks.files.cells.units import parse_unit
from tasks.files.cells.zones import parse_zone
from tasks.files.containers.unpacking import files_in, is_folder
from tasks.files.errors import NotImported, Unused, naming, printable, quote
from tasks.files.hints import Hints
from tasks.files.layouts.columns import Target
from tasks.files.layouts.load_columns import GUESSED_UNIT
from tasks.files.layouts.values import Load
from tasks.files.layouts.weather import station_numbers
from tasks.files.reading import Found, Reading, by_id, read_table, tables_in
from tasks.ingest.storing import Ingested, ingest
from tasks.observations.batch import KEY_COLUMNS, Batch, Kind
from tasks.store.conventions import read_conventions, save_conventions
from tasks.store.database import Store
from tasks.store.observations import read_current
from tasks.store.reference import add_reference
from tasks.store.series import find_series, save_series, set_traits
from tasks.store.weather_forecasts import archive

DEFAULT_STATION = "108"
LONGEST_SERIES_NAME = 100
_MOST_REFUSALS_LISTED = 5
# What one id's rows show of the table holds for those of the next, which may be too few to show it.
_SHARED_BY_IDS = ("date-order", "decimal", "interval", "fahrenheit", "running-total")


@dataclass(frozen=True)
class Stored:
    """One batch's fate."""

    kind: Kind
    step_minutes: int | None
    stations: tuple[str, ...]  # or the area of KPX's forecast
    first: datetime
    last: datetime
    counts: Ingested
    source: str


@dataclass(frozen=True)
class ImportedTable:
    name: str
    form: str
    series: Series | None  # None for weather alone
    file_unit: str | None
    stored: tuple[Stored, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class ImportedFile:
    """What became of one file: its tables, or why it was refused. It has both if only some ids were."""

    path: Path
    tables: tuple[ImportedTable, ...] = ()
    refusal: str | None = None
    passed_over: tuple[str, ...] = ()  # the file, or parts of it, that hold something else; each with why


def import_each(
    store: Store, files: Iterable[Path], series_name: str, hints: Hints, dry_run: bool = False
) -> Iterator[ImportedFile]:
    """One outcome for each file, as it is done. A refused file does not stop the others."""
    hints = _checked(hints, series_name)
    files = list(files)
    if not dry_run:
        for path in files:
            with store.write() as connection:
                outcome = _attempt(connection, path, series_name, hints, len(files) == 1)
            yield outcome
        return
    # One transaction, so that each file meets what the earlier ones would have stored.
    with store.write(commit=False) as connection:
        for path in files:
            yield _attempt(connection, path, series_name, hints, len(files) == 1)


def list_files(paths: Iterable[Path]) -> list[Path]:
    """A folder stands for the table files in it, at any depth. An empty one stays, to be refused."""
    found = ((files_in(path) or [path]) if is_folder(path) else [path] for path in paths)
    return list(dict.fromkeys(path for files in found for path in files))


def _check_name(series_name: str) -> None:
    if "\ufffd" in series_name:
        raise InputError("the name is garbled; save the file as UTF-8")
    if not series_name.strip() or not series_name.isprintable() or len(series_name) > LONGEST_SERIES_NAME:
        raise InputError(f"a series' name is 1 to {LONGEST_SERIES_NAME} printable characters")


def _checked(hints: Hints, series_name: str) -> Hints:
    with naming("--series"):
        _check_name(series_name)
    if hints.timezone:
        with naming("--timezone"):
            parse_zone(hints.timezone)
    if any("=" not in condition for condition in hints.where):
        raise InputError("--where takes COLUMN=VALUE, like --where region=north.")
    if hints.unit:
        with naming("--unit"):
            parse_unit(hints.unit)
    names = [name.strip() for given in hints.stations for name in given.split(",") if name.strip()]
    return replace(hints, stations=station_numbers(names))


def _attempt(
    connection: sa.Connection, path: Path, series_name: str, hints: Hints, is_alone: bool
) -> ImportedFile:
    file = _FileImport(connection, series_name, hints)
    try:
        with connection.begin_nested():
            for found in tables_in(path, hints, file.passed_over):
                file.add(replace(found, is_alone=is_alone and found.is_alone))
    except InputError as error:
        return ImportedFile(path, refusal=str(error))
    refusals = file.refused_ids
    if not file.tables and (is_alone or not file.is_unused):
        refusals, file.passed_over = refusals + file.passed_over, []
    if len(refusals) > _MOST_REFUSALS_LISTED:
        refusals[_MOST_REFUSALS_LISTED:] = [f"And {len(refusals) - _MOST_REFUSALS_LISTED:,} more."]
    return ImportedFile(path, tuple(file.tables), "\n".join(refusals) or None, tuple(file.passed_over))


class _FileImport:
    """The tables of one file, stored one after another."""

    def __init__(self, connection: sa.Connection, series_name: str, hints: Hints) -> None:
        self.connection = connection
        self.series_name = series_name
        self.hints = hints
        self.tables: list[ImportedTable] = []
        self.passed_over: list[str] = []
        self.refused_ids: list[str] = []
        self.is_unused = False
        self._earlier: dict[str, list[tuple[str, Batch]]] = {}
        self._shown_by_ids: dict[tuple[str, str], str] = {}

    def add(self, found: Found) -> None:
        with naming(found.name):
            parts = list(by_id(found, self.hints))
        self._shown_by_ids = {}
        while parts:
            label, part = parts.pop(0)
            name = self.series_name if label is None else f"{self.series_name}-{label}"
            try:
                with naming(part.name), self.connection.begin_nested():
                    self.tables.append(self._add_to(name, part))
            except NotImported as error:
                self.passed_over.append(str(error))
                self.is_unused = isinstance(error, Unused)
            except InputError as error:
                if label is None:
                    raise
                self.refused_ids.append(str(error))

    def _add_to(self, name: str, found: Found) -> ImportedTable:
        _check_name(name)
        known = find_series(self.connection, name)
        own = read_conventions(self.connection, name) if known else {}
        target = Target(name, known, self._shown_by_ids | own)
        reading = read_table(found, self.hints, target, lambda reading: self._fits(reading, known))
        if reading.load is None:
            stored = self._store_all(NATIONAL, reading)  # of no series
            return ImportedTable(found.name, reading.form, None, None, stored, reading.notes)
        self._refuse_rival_sheets(name, found, reading.load.batch)
        if known and not self.hints.accept_level and (misfit := self._misfit(reading.load, known)):
            raise InputError(levels.explain(misfit, reading.load, known, own.get((GUESSED_UNIT, ""))))
        series = self._series_for(name, reading, reading.load, known)
        if series != known:
            save_series(self.connection, series)
            set_traits(self.connection, name, weights=None)
        save_conventions(
            self.connection,
            name,
            {key: value for key, value in reading.settled.items() if own.get(key) != value},
        )
        self._shown_by_ids |= {
            key: value for key, value in reading.settled.items() if key[0] in _SHARED_BY_IDS
        }
        stored = self._store_all(series, reading)
        notes = (*reading.notes, *self._series_notes(series, known))
        return ImportedTable(found.name, reading.form, series, reading.load.file_unit.name, stored, notes)

    def _fits(self, reading: Reading, known: Series | None) -> bool | None:
        return None if known is None or reading.load is None else self._misfit(reading.load, known) is None

    def _misfit(self, load: Load, series: Series) -> levels.Misfit | None:
        held: dict[Kind, pd.Series] = {}
        # Peaks are derived from finer rows, so those need reading only where no day is whole yet.
        for kind in (Kind.PEAK, Kind.SALES, Kind.HOURLY):
            if kind != Kind.HOURLY or not held:
                held[kind] = levels.daily_levels(kind, read_current(self.connection, kind, series.name))
                held = {kind: days for kind, days in held.items() if not days.empty}
        return levels.find_misfit(load, series, held)

    def _refuse_rival_sheets(self, name: str, found: Found, batch: Batch) -> None:
        """Sheets for the same times are regions or meters, and one would pass for the other's revision."""
        if not found.grid.sheet:
            return
        earlier = self._earlier.setdefault(f"{found.member_name}/{name}", [])
        for sheet, other in earlier:
            if other.kind == batch.kind:
                both = batch.rows.drop_duplicates("time").merge(other.rows.drop_duplicates("time"), on="time")
                if (both["value_x"] != both["value_y"]).sum() > len(batch.rows) / 2:
                    raise InputError(
                        f"sheet {quote(sheet)} has other values for these times; pick one with --sheet"
                    )
        earlier.append((found.grid.sheet, batch))

    def _series_for(self, name: str, reading: Reading, load: Load, known: Series | None) -> Series:
        before = known.stations if known else (DEFAULT_STATION,)
        sites = [station for station in before if station.startswith(SITE_PREFIX)]
        if len(reading.batches) > 1:
            sites.append(SITE_PREFIX + name)
        if known and set(sites) <= set(before) and self.hints.stations in ((), before):
            return known
        return (known or Series(name, load.series_unit, ())).at_stations(
            [*(self.hints.stations or before), *sites]
        )

    def _series_notes(self, series: Series, known: Series | None) -> Iterator[str]:
        if series == known:
            return
        stations = printable(", ".join(series.stations))
        if known:
            yield f"the series' stations are now {stations}"
        else:
            default = "" if self.hints.stations else " (Seoul is the default; see --station)"
            yield f"new series in {series.unit}, with weather from {stations}{default}"
        if series.stations[0].startswith(SITE_PREFIX):
            yield "its own weather comes first: a station adds only what that lacks, if the two agree"
        if not STATIONS.keys() & set(series.stations):
            yield f"weather forecasts are fetched only for stations {', '.join(STATIONS)}; add the nearest"

    def _store_all(self, series: Series, reading: Reading) -> tuple[Stored, ...]:
        first, *others = (self._store(series, batch) for batch in reading.batches)
        flags = dict(Counter(first.counts.flags) + Counter(reading.left_out))
        first = replace(first, counts=replace(first.counts, flags=flags))
        return first, *others

    def _store(self, series: Series, batch: Batch) -> Stored:
        if batch.kind == Kind.WEATHER_FORECAST:
            archived = archive(self.connection, batch)
            counts = Ingested(archived.added, archived.unchanged, flags=archived.flags)
        elif batch.kind == Kind.REFERENCE:
            added = add_reference(self.connection, batch)
            counts = Ingested(added.added, added.unchanged, added.revised)
        else:
            counts = ingest(self.connection, series, batch)
        owner = KEY_COLUMNS[batch.kind][0]
        owners = () if owner == "time" else tuple(batch.rows[owner].unique())
        times = batch.rows["time"]
        return Stored(batch.kind, batch.step_minutes, owners, times.min(), times.max(), counts, batch.source)
