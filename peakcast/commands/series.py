"""`peakcast series list | set | remove`."""

from __future__ import annotations

import math
import sys
from calendar import day_name
from collections.abc import Collection
from contextlib import suppress
from datetime import date, timedelta
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from models.errors import InputError
from tasks.files.errors import printable, quote

if TYPE_CHECKING:
    from models.data.series import Series
    from tasks.runtime.settings import Settings
    from tasks.store.series import DaysOff

_KOREAN_WEEKDAYS = "월화수목금토일"
_LONGEST_RANGE_DAYS = 366

app = typer.Typer(help="List the series, set what one is and gets, or remove one.")
Name = Annotated[str, typer.Argument(metavar="NAME", help="The series.", show_default=False)]


def _listed(flag: str, metavar: str, help_text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help_text, show_default=False)


@app.command("list", epilog="Example: peakcast series list")
def list_all() -> None:
    """Show each series: its unit, stations, calendar, products and what is stored."""
    from tasks.files.operator_files import unknown_series_in_plan
    from tasks.runtime.settings import load_settings
    from tasks.store.database import open_store
    from tasks.store.observations import load_spans
    from tasks.store.series import list_series, read_days_off

    settings = load_settings()
    with open_store(settings).read() as connection:
        every, spans = list_series(connection), load_spans(connection)
        for series in every:
            typer.echo(_describe(series, read_days_off(connection, series.name)))
            for kind, (first, last) in sorted(spans.get(series.name, {}).items()):
                typer.echo(f"  {kind}: {first:%Y-%m-%d} to {last:%Y-%m-%d}")
            if series.name not in spans:
                typer.echo("  no load yet")
    for finding in unknown_series_in_plan(settings.home, [series.name for series in every]):
        typer.echo(finding)


@app.command(
    "set", epilog="Example: peakcast series set plant --station 159 --day-off 2027-08-02..2027-08-06"
)
def set_series(
    name: Name,
    station: Annotated[
        list[str] | None,
        _listed("--station", "N", "Its KMA stations, the main one first; or with weights, like 159=3,108=1."),
    ] = None,
    day_off: Annotated[
        list[str] | None, _listed("--day-off", "DATES", "Add days off: dates, or ranges FIRST..LAST.")
    ] = None,
    no_day_off: Annotated[list[str] | None, _listed("--no-day-off", "DATES", "Take days off back.")] = None,
    closed: Annotated[
        list[str] | None,
        _listed("--closed", "WEEKDAYS", "The weekdays on which it is closed, in place of sat,sun; or none."),
    ] = None,
    country: Annotated[
        str | None, _listed("--country", "CC", "Whose holidays it keeps, like KR, US or DE-BY; or none.")
    ] = None,
    products: Annotated[
        list[str] | None, _listed("--products", "A,B", "What it gets, like peak,hourly; or all.")
    ] = None,
    role: Annotated[
        Literal["grid", "site"] | None,
        _listed("--role", "grid|site", "A grid is warned of records and lows."),
    ] = None,
    reference: Annotated[
        Literal["mainland", "jeju", "none"] | None,
        _listed("--reference", "AREA", "KPX's forecast to score it beside: mainland, jeju or none."),
    ] = None,
) -> None:
    """Change a series' weather stations, its calendar, or what it gets."""
    from models.data.calendar import Calendar
    from models.data.stations import STATIONS
    from tasks.runtime.settings import load_settings
    from tasks.store.database import open_store
    from tasks.store.series import DaysOff, get_series, read_days_off, save_days_off, set_traits

    given = (station, day_off, no_day_off, closed, country, products, role, reference)
    if all(option is None for option in given):
        raise InputError("Say what to set, such as --station, --day-off, --closed, --country or --products.")
    with open_store(load_settings()).write() as connection:
        series, before = get_series(connection, name), read_days_off(connection, name)
        traits: dict[str, Any] = _stations(station, series) if station else {}
        if country is not None:
            traits["country"] = (
                Calendar.of_country(None if country.lower() == "none" else country).country or ""
            )
        if products:
            traits["products"] = _products(products)
        if role or reference:
            traits["role"] = role or series.role.value
        if reference:
            traits["reference_area"] = None if reference == "none" else reference
        dates = (before.dates | _dates(day_off, "--day-off")) - _dates(no_day_off, "--no-day-off")
        save_days_off(connection, name, DaysOff(dates, _weekdays(closed) if closed else before.weekdays))
        if traits:
            set_traits(connection, name, **traits)
        series, days_off = get_series(connection, name), read_days_off(connection, name)
    typer.echo(_describe(series, days_off))
    if station and not STATIONS.keys() & set(series.stations):
        typer.echo("No weather forecast can be fetched for these stations: add the nearest city's.")


@app.command("remove", epilog="Example: peakcast series remove plant")
def remove(
    name: Name, yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False
) -> None:
    """Delete a series with its load, its forecasts and its reports. This cannot be undone."""
    from tasks.runtime.settings import load_settings
    from tasks.store.database import open_store
    from tasks.store.removal import count_belongings, remove_series

    settings = load_settings()
    store = open_store(settings)
    with store.read() as connection:
        counts = count_belongings(connection, name)
    what = f"{quote(name)} with {counts['load_observations']:,} values and {counts['forecasts']:,} forecasts"
    if not yes and not _agrees(f"Remove {what}? This cannot be undone."):
        typer.echo("Nothing was removed.")
        raise typer.Exit(1)
    with store.write() as connection:
        remove_series(connection, name)
    _remove_reports(settings, name)
    typer.echo(f"Removed {what}.")


def _agrees(question: str) -> bool:
    typer.echo(f"{question} [y/N] ", nl=False)
    answer = sys.stdin.readline() if sys.stdin else ""
    if not (answer and sys.stdin.isatty()):
        typer.echo()
    if not answer:
        raise InputError("Nothing was removed, as there was no answer. To remove without one, add --yes.")
    return answer.strip().lower() in ("y", "yes", "예", "네")


def _remove_reports(settings: Settings, name: str) -> None:
    from tasks.report.location import report_path

    page = report_path(settings, name, date.min)
    for path in page.parent.glob(page.name.replace(str(date.min), "[0-9]" * 4 + "-[0-9][0-9]" * 2)):
        path.unlink(missing_ok=True)


def _describe(series: Series, days_off: DaysOff) -> str:
    closed = ", ".join(day_name[weekday] for weekday in days_off.closed_weekdays(series.country)) or "never"
    shares = ", ".join(f"{weight:.0%}" for weight in series.weights() / series.weights().sum())
    lines = [
        f"{series.name} ({series.unit}); stations {', '.join(series.stations)}; closed {closed}",
        f"  a {series.role}; holidays: {series.country or 'none'};"
        f" products: {', '.join(series.products or ['all'])}",
        *([f"  stations' weights: {shares}"] if len(series.stations) > 1 else []),
        *([f"  scored beside KPX's forecast for: {series.reference_area}"] if series.reference_area else []),
        *([f"  days off: {_ranges(days_off.dates)}"] if days_off.dates else []),
    ]
    return "\n".join(map(printable, lines))


def _ranges(dates: Collection[date]) -> str:
    """
    >>> _ranges({date(2027, 8, day) for day in (2, 3, 4, 9)})
    '2027-08-02..2027-08-04, 2027-08-09'
    """
    firsts = sorted(day for day in dates if day - timedelta(1) not in dates)
    lasts = sorted(day for day in dates if day + timedelta(1) not in dates)
    pairs = zip(firsts, lasts, strict=True)
    return ", ".join(str(first) if first == last else f"{first}..{last}" for first, last in pairs)


def _items(given: list[str] | None) -> list[str]:
    return [item.strip() for text in given or () for item in text.split(",")]


def _stations(given: list[str], series: Series) -> dict[str, Any]:
    """The weather that came with the series' own files stays, and leads unless weights are given."""
    from models.data.series import SITE_PREFIX
    from tasks.files.layouts.weather import station_numbers

    items = [item.partition("=") for item in _items(given)]
    names = [station_numbers([name.strip()])[0] for name, _, _ in items]
    sites = [station for station in series.stations if station.startswith(SITE_PREFIX)]
    if not any(sign for _, sign, _ in items):
        return {"stations": series.at_stations([*names, *sites]).stations, "weights": None}
    with suppress(ValueError):
        weights = {name: float(weight) for name, (_, _, weight) in zip(names, items, strict=True)}
        if all(0 <= weight < math.inf for weight in weights.values()) and (total := sum(weights.values())):
            stations = sorted(dict.fromkeys([*names, *sites]), key=lambda name: -weights.get(name, 0))
            return {
                "stations": stations,
                "weights": {name: weight / total for name, weight in weights.items()},
            }
    raise InputError(
        "--station: give every station a weight of 0 or more, and one above 0, like 159=3,108=1."
    )


def _products(given: list[str]) -> list[str] | None:
    from models.forecast import PRODUCTS

    if (items := [item.lower() for item in _items(given)]) == ["all"]:
        return None
    if unknown := [item for item in items if item not in PRODUCTS]:
        raise InputError(f"--products: {quote(unknown[0])} is none of {', '.join(PRODUCTS)}; or write all.")
    return [product.value for product in PRODUCTS if product in items]


def _dates(given: list[str] | None, flag: str) -> frozenset[date]:
    dates: set[date] = set()
    for item in _items(given):
        start, dots, end = item.partition("..")
        try:
            first, last = date.fromisoformat(start), date.fromisoformat(end if dots else start)
        except ValueError:
            raise InputError(
                f"{flag}: write {quote(item)} like 2027-08-02 or 2027-08-02..2027-08-06."
            ) from None
        if not (0 <= (last - first).days < _LONGEST_RANGE_DAYS and date.min < first <= last < date.max):
            raise InputError(f"{flag}: {quote(item)} must run forwards, for a year at most.")
        dates.update(first + timedelta(offset) for offset in range((last - first).days + 1))
    return frozenset(dates)


def _weekdays(given: list[str]) -> tuple[int, ...]:
    """
    >>> _weekdays(["Sunday,mon", "수"]), _weekdays(["none"])
    ((0, 2, 6), ())
    """
    items = [item.lower() for item in _items(given)]
    spellings = {
        spelling: weekday
        for weekday, korean in enumerate(_KOREAN_WEEKDAYS)
        for spelling in (day_name[weekday].lower(), day_name[weekday][:3].lower(), korean, f"{korean}요일")
    }
    if items == ["none"]:
        return ()
    if unknown := [item for item in items if item not in spellings]:
        raise InputError(f"--closed: {quote(unknown[0])} is not a weekday such as mon; or write none.")
    weekdays = tuple(sorted({spellings[item] for item in items}))
    if len(weekdays) == len(day_name):
        raise InputError("--closed: at least one weekday must be a working day.")
    return weekdays
