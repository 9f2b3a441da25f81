"""The series that the store holds."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import sqlalchemy as sa

from models.data.calendar import KOREA, Calendar
from models.data.series import NATIONAL, Role, Series
from models.data.stations import STATIONS
from models.errors import InputError
from tasks.store.frames import upsert
from tasks.store.schema.series import series as table


@dataclass(frozen=True)
class DaysOff:
    """When a site does not work, beside the public holidays."""

    dates: frozenset[date] = frozenset()
    weekdays: tuple[int, ...] | None = None  # None: its country's weekend

    def closed_weekdays(self, country: str | None) -> tuple[int, ...]:
        return Calendar.of_country(country).closed_weekdays if self.weekdays is None else self.weekdays


def list_series(connection: sa.Connection) -> list[Series]:
    """National first, then by name."""
    found = [_series(row) for row in connection.execute(table.select())]
    return sorted(found, key=lambda series: (not series.is_national, series.name))


def find_series(connection: sa.Connection, name: str) -> Series | None:
    if not name.isprintable():  # No series has such a name, and the drivers would choke on it.
        return None
    row = connection.execute(table.select().where(table.c.name == name)).first()
    return _series(row) if row else None


def _series(row: sa.Row) -> Series:
    return Series(
        row.name,
        row.unit,
        tuple(row.stations),
        Role(row.role or Role.SITE),
        KOREA if row.country is None else row.country or None,
        tuple((row.weights or {}).items()),
        row.reference_area,
        None if row.products is None else tuple(row.products),
    )


def get_series(connection: sa.Connection, name: str) -> Series:
    if series := find_series(connection, name):
        return series
    names = ", ".join(series.name for series in list_series(connection))
    raise InputError(f"There is no series '{name}': choose one of {names}, or import a file with --series.")


def national_stations(connection: sa.Connection) -> tuple[str, ...]:
    """Those of KMA that the nation is forecast from, the main one first. They may have been changed."""
    stations = (find_series(connection, NATIONAL.name) or NATIONAL).stations
    return tuple(station for station in stations if station in STATIONS) or NATIONAL.stations


def select_series(connection: sa.Connection, only: str | None) -> list[Series]:
    """The named series, or all of them."""
    return [get_series(connection, only)] if only else list_series(connection)


def save_series(connection: sa.Connection, series: Series) -> None:
    """Its name, unit and stations. The rest stays as it is."""
    upsert(connection, table, name=series.name, unit=series.unit, stations=list(series.stations))


def set_traits(connection: sa.Connection, name: str, **columns: Any) -> None:
    connection.execute(table.update().where(table.c.name == name).values(columns))


def settle_role(connection: sa.Connection, name: str, highest_load: float) -> None:
    """Once, by its first load. What the operator has set stands."""
    if row := connection.execute(table.select().where(table.c.name == name, table.c.role.is_(None))).first():
        suggested = _series(row).as_its_load_suggests(highest_load)
        set_traits(
            connection,
            name,
            role=suggested.role.value,
            reference_area=row.reference_area or suggested.reference_area,
        )


def read_days_off(connection: sa.Connection, name: str) -> DaysOff:
    query = sa.select(table.c.days_off, table.c.closed_weekdays).where(table.c.name == name)
    dates, weekdays = connection.execute(query).first() or (None, None)
    return DaysOff(
        frozenset(map(date.fromisoformat, dates or ())), None if weekdays is None else tuple(weekdays)
    )


def save_days_off(connection: sa.Connection, name: str, days_off: DaysOff) -> None:
    dates = sorted(day.isoformat() for day in days_off.dates)
    set_traits(connection, name, days_off=dates, closed_weekdays=days_off.weekdays)
