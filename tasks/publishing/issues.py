"""All of one series' products for a night, an update or a stretch of past nights, without Prefect."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime

from models.errors import PeakcastError
from models.findings import Code, Severity
from models.forecast import Product
from tasks.publishing.publisher import Publisher
from tasks.runtime import clock
from tasks.runtime.log import log, track
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.forecasts import Mode, read_issues, standing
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
    for product in publisher.products:
        try:
            publish(publisher, night, product)
        except PeakcastError as error:
            errors[product] = error
    for product, failure in errors.items():
        raise type(failure)(Code.NOT_STORED.of(product=product, cause=failure))
    _renew_update(settings, publisher, night, mode)


def _renew_update(settings: Settings, publisher: Publisher, night: date, mode: Mode) -> None:
    """A new revision of the night displaces its updates, and the hours they had seen must not be lost."""
    with open_store(settings).read() as connection:
        by_product = read_issues(connection, [publisher.series_name], night).values()
    displaced = [
        issue.label.issued_at
        for issues in by_product
        if not standing(issues)[-1].label.issued_at
        for issue in issues
        if issue.label.issued_at
    ]
    if displaced:
        is_today = mode is Mode.LIVE and night == clock.today()
        now = clock.now().replace(second=0, microsecond=0)
        try:
            issue_update(settings, publisher.series_name, now if is_today else max(displaced))
        except PeakcastError as error:
            log.warning("%s: the update could not be made again. %s", publisher.series_name, error)


def issue_update(settings: Settings, series: str, issued_at: datetime) -> None:
    day = issued_at.date()
    publisher = Publisher(settings, series, day, day, Mode.UPDATE, issued_at.time())
    outcomes = [publisher.publish(day, product) for product in publisher.day_products]
    if failed := [outcome for outcome in outcomes if outcome.result is Result.FAILED]:
        severity = Severity.FAILED if failed[0] is outcomes[0] else Severity.DEGRADED
        finding = Code.NO_PRODUCT.of(product=failed[0].product, cause=failed[0].cause)
        raise PeakcastError(replace(finding, severity=severity))


def issue_past_nights(settings: Settings, series: str, nights: list[date]) -> None:
    """Nights already done on the same inputs are passed over, which is how a backfill resumes."""
    publisher = Publisher(settings, series, nights[0], nights[-1], Mode.BACKFILL)
    pending = [night for night in nights if not publisher.is_done(night)]
    log.info("%s: %d of the %d nights from %s are to do.", series, len(pending), len(nights), nights[0])
    for night in track(pending, f"Backfilling {series}"):
        for product in publisher.products:
            publisher.publish(night, product)
        _renew_update(settings, publisher, night, Mode.BACKFILL)
