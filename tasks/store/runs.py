"""The job's record of its own work: its runs, and what became of each product."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, datetime
from enum import StrEnum

import sqlalchemy as sa

from models.findings import Finding
from models.forecast import Product
from tasks.runtime import clock
from tasks.store.frames import upsert
from tasks.store.schema.runs import product_outcomes, runs


class RunStatus(StrEnum):
    RUNNING = "running"
    GOOD = "good"
    DEGRADED = "degraded"
    FAILED = "failed"
    CRASHED = "crashed"
    CANCELLED = "cancelled"


class Result(StrEnum):
    PUBLISHED = "published"
    KEPT = "kept"  # an earlier long-range forecast was checked and still holds
    SKIPPED = "skipped"  # the series lacks the history for this product
    FAILED = "failed"


@dataclass(frozen=True)
class Run:
    night: date
    status: RunStatus
    token: str
    started_at: datetime
    finished_at: datetime | None
    problems: list[str]
    url: str | None
    only_series: str | None = None
    had_outage: bool | None = None  # None if it asked no service, or broke
    findings: list[Finding] | None = None  # its own. None in a run of an earlier release.
    issued_at: datetime | None = None  # of an update


@dataclass(frozen=True)
class ProductOutcome:
    series: str
    night: date
    product: Product
    result: Result
    forecast_id: int | None = None
    cause: Finding | None = None


def start_run(
    connection: sa.Connection,
    night: date,
    token: str,
    url: str | None,
    only_series: str | None = None,
    issued_at: datetime | None = None,
) -> None:
    """Does nothing if the run is under way already, as when its opening is retried."""
    if connection.execute(sa.select(runs.c.id).where(_is_under_way(token))).first():
        return
    connection.execute(
        runs.insert().values(
            night=night,
            status=RunStatus.RUNNING.value,
            token=token,
            started_at=clock.now(),
            problems=[],
            url=url,
            only_series=only_series,
            issued_at=issued_at,
        )
    )


def finish_run(
    connection: sa.Connection,
    token: str,
    status: RunStatus,
    findings: Sequence[Finding],
    told: Sequence[Finding] = (),
    had_outage: bool | None = None,
) -> None:
    """Does nothing if the run has ended already. `told` is all that needed attention, `findings` too."""
    problems = [finding.told() for finding in told or findings]
    connection.execute(
        runs.update()
        .where(_is_under_way(token))
        .values(
            status=status.value,
            finished_at=clock.now(),
            problems=problems,
            findings=list(findings),
            had_outage=had_outage,
        )
    )


def _is_under_way(token: str) -> sa.ColumnElement[bool]:
    # A run that is retried from the Prefect UI keeps its token.
    return (runs.c.token == token) & (runs.c.status == RunStatus.RUNNING.value)


def read_runs(
    connection: sa.Connection,
    night: date | None = None,
    status: RunStatus | None = None,
    last_nights: int | None = None,
    with_updates: bool = False,
) -> list[Run]:
    """Newest night first, and within a night the newest run first."""
    columns = (runs.c[field.name] for field in fields(Run))
    query = sa.select(*columns).order_by(runs.c.night.desc(), runs.c.id.desc())
    if not with_updates:
        query = query.where(runs.c.issued_at.is_(None))
    if night:
        query = query.where(runs.c.night == night)
    if status:
        query = query.where(runs.c.status == status.value)
    if last_nights:
        nights = (
            sa.select(runs.c.night)
            .distinct()
            .where(runs.c.issued_at.is_(None))
            .order_by(runs.c.night.desc())
            .limit(last_nights)
        )
        query = query.where(runs.c.night.in_(nights.correlate(None)))
    return [replace(Run(**row._asdict()), status=RunStatus(row.status)) for row in connection.execute(query)]


def record_outcome(connection: sa.Connection, outcome: ProductOutcome, inputs_version: str) -> None:
    upsert(
        connection,
        product_outcomes,
        series=outcome.series,
        night=outcome.night,
        product=outcome.product.value,
        outcome=outcome.result.value,
        forecast_id=outcome.forecast_id,
        reason=outcome.cause and str(outcome.cause),
        cause=outcome.cause and [outcome.cause],
        inputs_version=inputs_version,
    )


def read_outcomes(
    connection: sa.Connection, series: str, first: date, last: date, inputs_version: str | None = None
) -> list[ProductOutcome]:
    columns = product_outcomes.c
    query = product_outcomes.select().where(columns.series == series, columns.night.between(first, last))
    if inputs_version:
        query = query.where(columns.inputs_version == inputs_version)
    return [
        ProductOutcome(
            row.series,
            row.night,
            Product(row.product),
            Result(row.outcome),
            row.forecast_id,
            row.cause[0] if row.cause else row.reason and Finding.of_text(row.reason),
        )
        for row in connection.execute(query)
    ]
