"""Past nights, each as of its own midnight."""

import datetime

from prefect import flow
from prefect.client.schemas.objects import FlowRun

from flows.hooks import on_any_bad_end, run_url, settings_for_run
from models.data.nights import Nights
from models.errors import InputError
from models.findings import Code, Finding
from tasks.monitoring.alerts import outbox
from tasks.monitoring.alerts.messages import compose
from tasks.monitoring.attention import Attention
from tasks.orchestration.backfilling import backfill_every_series, summarise_backfill
from tasks.orchestration.declaring import scrubbed
from tasks.orchestration.fetching import fetch_everything
from tasks.orchestration.opening import choose_series
from tasks.orchestration.time_limit import BACKFILL_FETCH_BUDGETS, backfill_limit_s, time_limit
from tasks.runtime import clock
from tasks.runtime.log import log
from tasks.runtime.settings import Settings
from tasks.store.runs import RunStatus


def _on_bad_end(settings: Settings, run: FlowRun, status: RunStatus, cause: Finding) -> None:
    subject = f"backfill {run.parameters['first_day']} to {run.parameters['last_day']}"
    stopped = Attention(clock.today(), [], [Code.BACKFILL_STOPPED.of(status=status, cause=cause)])
    outbox.send(
        settings,
        f"backfill-{run.id}",
        compose(subject, stopped, [], run_url(run.id), settings.language, status),
    )


@flow(
    name="peakcast-backfill",
    flow_run_name="backfill {first_day} to {last_day}",
    persist_result=False,
    **on_any_bad_end(_on_bad_end),
)
@scrubbed
def backfill(
    first_day: datetime.date, last_day: datetime.date, offline: bool = False, series: str | None = None
) -> list[str]:
    """Forecast past nights. What was published live stays as it is.

    Args:
        first_day: The first night.
        last_day: The last night, inclusive.
        offline: Call no service; use only the database.
        series: Only this series. Empty: all of them.
    """
    settings = settings_for_run()
    if not first_day <= last_day <= clock.today():
        raise InputError(
            f"Give a first day no later than the last, and a last no later than {clock.today()}."
        )
    with time_limit(backfill_limit_s(settings, first_day, last_day)):
        names = choose_series(settings, series)
        if not offline:
            budget_s = BACKFILL_FETCH_BUDGETS * settings.fetch_budget_s
            for finding in fetch_everything(settings, Nights(first_day, last_day), budget_s):
                log.warning("%s", finding)
        backfill_every_series(settings, names, first_day, last_day)
        return summarise_backfill(settings, names, first_day, last_day)
