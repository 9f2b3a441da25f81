"""The tasks that forecast: one for each product of a night, or one for a stretch of past nights."""

from collections import Counter
from datetime import date

from models.errors import PeakcastError
from models.forecast import Product
from tasks.alerts.problems import Problem
from tasks.log import log, track
from tasks.orchestration.guard import as_task
from tasks.publishing.publisher import PRODUCTS, Publisher
from tasks.settings import Settings
from tasks.store.database import open_store
from tasks.store.forecasts import Mode
from tasks.store.runs import Result, RunStatus, read_outcomes


def forecast_series(settings: Settings, series: str, night: date, mode: Mode) -> list[Problem]:
    publisher = Publisher(settings, series, night, night, mode)
    problems = []
    for product in PRODUCTS:
        try:
            as_task(publisher.publish, settings, f"forecast {series} {product}")(night, product)
        except PeakcastError as error:
            what = f"{series}: the {product} forecast could not be stored. {error}"
            problems.append(Problem(what, f"Then run `peakcast run --date {night}`.", RunStatus.FAILED))
    return problems


def backfill_nights(settings: Settings, series: str, nights: list[date]) -> None:
    """Nights already done on the same inputs are passed over, which is how a backfill resumes."""
    publisher = Publisher(settings, series, nights[0], nights[-1], Mode.BACKFILL)
    pending = [night for night in nights if not publisher.is_done(night)]
    log.info("%s: %d of the %d nights from %s are to do.", series, len(pending), len(nights), nights[0])
    for night in track(pending, f"Backfilling {series}"):
        for product in PRODUCTS:
            publisher.publish(night, product)


def summarise_backfill(settings: Settings, names: list[str], first: date, last: date) -> list[str]:
    """A line for each series; an error if a forecast failed or none at all could be made."""
    with open_store(settings).read() as connection:
        outcomes = [outcome for name in names for outcome in read_outcomes(connection, name, first, last)]
    if failed := [outcome for outcome in outcomes if outcome.result is Result.FAILED]:
        raise PeakcastError(f"{len(failed)} forecasts failed, as on {failed[0].night}. {failed[0].reason}")
    peaks = Counter(o.series for o in outcomes if o.product is Product.PEAK and o.result is Result.PUBLISHED)
    if not peaks:
        raise PeakcastError(f"No load is stored from before {last}: import history with `peakcast import`.")
    nights = (last - first).days + 1
    return [
        f"{name}: {peaks[name]} of the {nights} nights from {first} to {last} have a forecast."
        for name in names
    ]
