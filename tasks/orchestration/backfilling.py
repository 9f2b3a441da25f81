"""Past nights: those that were missed, and those that an operator asks for."""

from collections import Counter
from datetime import date
from itertools import groupby

from models.data.day_table import days_from
from models.data.series import NATIONAL
from models.errors import PeakcastError
from models.findings import Code, Finding
from models.forecast import DAY_PRODUCTS
from tasks.orchestration.declaring import task
from tasks.orchestration.fan_out import fan_out
from tasks.publishing.issues import issue_past_nights
from tasks.publishing.missed import missed_nights, nights_before_the_first
from tasks.publishing.publisher import Publisher
from tasks.runtime.log import log, track
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.forecasts import Mode
from tasks.store.runs import Result, read_outcomes
from tasks.store.series import list_series


def fill_missed_nights(settings: Settings, names: list[str], night: date) -> list[Finding]:
    if not (missed := find_missed_nights(settings, names, night)):
        return []
    fan_out(
        settings,
        backfill_nights,
        issue_past_nights,
        [{"series": name, "nights": nights} for name, nights in missed.items()],
    )
    left = find_missed_nights(settings, names, night)
    return [_missed(name, nights, left.get(name, [])) for name, nights in missed.items()]


def _missed(series: str, nights: list[date], unfilled: list[date]) -> Finding:
    span = (
        nights[0]
        if len(nights) == 1
        else Code.SOME_NIGHTS.of(count=len(nights), first=nights[0], last=nights[-1])
    )
    if unfilled:
        return Code.NIGHTS_UNFILLED.of(
            series, nights=span, count=len(unfilled), first=unfilled[0], last=unfilled[-1]
        )
    return Code.NIGHTS_MISSED.of(series, nights=span)


@task(task_run_name="start the record")
def start_record(settings: Settings, night: date) -> None:
    """A new installation fills the nights before its first, where it has their weather forecasts."""
    with open_store(settings).read() as connection:
        nights = nights_before_the_first(connection, NATIONAL.name, night, settings.first_run_nights)
    if not nights:
        return
    try:
        publisher = Publisher(settings, NATIONAL.name, nights[0], nights[-1], Mode.BACKFILL)
        for past in track(list(filter(publisher.has_weather_forecast, nights)), "Filling the first record"):
            for product in publisher.day_products:
                publisher.publish(past, product)
    except PeakcastError as error:  # Tonight's forecast is out, and nothing rests on these.
        log.warning("The nights before the first could not be filled: %s", error)


def backfill_every_series(settings: Settings, names: list[str], first: date, last: date) -> None:
    # Each piece pays for warming up its models, which is worth it only on a cluster.
    def piece_of(day: date) -> tuple[int, int] | None:
        return (day.year, (day.month - 1) // 3) if settings.dask_address else None

    stretches = [list(nights) for _, nights in groupby(days_from(first, last), piece_of)]
    pieces = [{"series": name, "nights": nights} for name in names for nights in stretches]
    for result in fan_out(settings, backfill_nights, issue_past_nights, pieces):
        if isinstance(result, PeakcastError):
            raise result


@task(task_run_name="find missed nights")
def find_missed_nights(settings: Settings, series: list[str], night: date) -> dict[str, list[date]]:
    with open_store(settings).read() as connection:
        missed = {name: missed_nights(connection, name, night, settings.catch_up_nights) for name in series}
    return {name: nights for name, nights in missed.items() if nights}


@task(task_run_name="backfill {series} from {nights[0]}")
def backfill_nights(settings: Settings, series: str, nights: list[date]) -> None:
    issue_past_nights(settings, series, nights)


@task(task_run_name="sum up")
def summarise_backfill(settings: Settings, names: list[str], first: date, last: date) -> list[str]:
    """A line for each series; an error if a forecast failed or none at all could be made."""
    with open_store(settings).read() as connection:
        outcomes = [outcome for name in names for outcome in read_outcomes(connection, name, first, last)]
        asked = {each.name: each.products or DAY_PRODUCTS for each in list_series(connection)}
    if failed := [outcome for outcome in outcomes if outcome.result is Result.FAILED]:
        raise PeakcastError(
            Code.BACKFILL_FAILED.of(count=len(failed), day=failed[0].night, cause=failed[0].cause)
        )
    done = {
        (o.series, o.night) for o in outcomes if o.result is Result.PUBLISHED and o.product in asked[o.series]
    }
    counts = Counter(series for series, _ in done)
    if not counts:
        raise PeakcastError(f"No load is stored from before {last}: import history with `peakcast import`.")
    nights = (last - first).days + 1
    return [
        f"{name}: {counts[name]} of the {nights} nights from {first} to {last} have a forecast."
        for name in names
    ]
