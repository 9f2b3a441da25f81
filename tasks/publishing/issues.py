"""All of one series' products for a night, an update or a stretch of past nights, without Prefect."""

from collections.abc import Callable
from datetime import date, datetime, time

from models.errors import PeakcastError
from models.forecast import DAY_PRODUCTS, PRODUCTS, Product
from tasks.publishing.publisher import Publisher
from tasks.runtime import clock
from tasks.runtime.log import log, track
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.forecasts import Mode, find_forecast, find_update
from tasks.store.runs import Result


def issue_night(
    settings: Settings,
    series: str,
    night: date,
    mode: Mode,
    publish: Callable[[Publisher, date, Product], object] = Publisher.publish,
) -> None:
    """A product that cannot be stored does not stop the others, and is raised after them."""
    publisher, errors = Publisher(settings, series, night, night, mode), {}
    for product in PRODUCTS:
        try:
            publish(publisher, night, product)
        except PeakcastError as error:
            errors[product] = error
    for product, failure in errors.items():
        raise type(failure)(f"The {product} forecast could not be stored. {failure}")
    # An update stands before the night's forecast, so one made before this repair would hide it.
    if mode is Mode.LIVE and night == clock.today() and _has_outdated_update(settings, series, night):
        issue_update(settings, series, clock.now().replace(second=0, microsecond=0))


def _has_outdated_update(settings: Settings, series: str, night: date) -> bool:
    with open_store(settings).read() as connection:
        update = find_update(connection, series, Product.HOURLY, datetime.combine(night, time.max))
        own = update and find_forecast(connection, series, Product.HOURLY, night)
    return bool(update and own and own.revision > update.revision)


def issue_update(settings: Settings, series: str, issued_at: datetime) -> None:
    day = issued_at.date()
    publisher = Publisher(settings, series, day, day, Mode.UPDATE, issued_at.time())
    outcomes = [publisher.publish(day, product) for product in DAY_PRODUCTS]
    if failed := [outcome for outcome in outcomes if outcome.result is Result.FAILED]:
        raise PeakcastError(failed[0].reason)


def issue_past_nights(settings: Settings, series: str, nights: list[date]) -> None:
    """Nights already done on the same inputs are passed over, which is how a backfill resumes."""
    publisher = Publisher(settings, series, nights[0], nights[-1], Mode.BACKFILL)
    pending = [night for night in nights if not publisher.is_done(night)]
    log.info("%s: %d of the %d nights from %s are to do.", series, len(pending), len(nights), nights[0])
    for night in track(pending, f"Backfilling {series}"):
        for product in PRODUCTS:
            publisher.publish(night, product)
