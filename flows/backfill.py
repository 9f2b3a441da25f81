"""Past nights, each as of its own midnight."""

import datetime
from itertools import groupby

from prefect import flow
from prefect.client.schemas.objects import FlowRun

from flows.hooks import on_any_bad_end, run_url
from models.day_table import days_from
from models.errors import InputError, PeakcastError
from tasks import clock
from tasks.alerts import outbox
from tasks.alerts.messages import compose
from tasks.alerts.problems import Problem
from tasks.fetching.needs import Nights
from tasks.log import log
from tasks.orchestration.fan_out import fan_out
from tasks.orchestration.fetching import fetch_everything
from tasks.orchestration.forecasting import backfill_nights, summarise_backfill
from tasks.orchestration.guard import as_task, scrubbed
from tasks.orchestration.night import choose_series
from tasks.settings import Settings, load_settings
from tasks.store.runs import RunStatus

# Nobody waits for a backfill, so it may fetch for longer than a night.
_FETCH_BUDGET_IN_NIGHTS = 6


def _on_bad_end(settings: Settings, run: FlowRun, status: RunStatus, reason: str) -> None:
    subject = f"backfill {run.parameters['first_day']} to {run.parameters['last_day']}"
    problem = Problem(f"The backfill stopped: {status}. {reason}", "Start it again: it resumes.", status)
    outbox.send(settings, f"backfill-{run.id}", compose(subject, [problem], [], run_url(run.id)))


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
    settings = load_settings()
    if not first_day <= last_day <= clock.today():
        raise InputError(
            f"Give a first day no later than the last, and a last no later than {clock.today()}."
        )
    names = as_task(choose_series, settings, "choose the series")(settings, series)
    if not offline:
        budget_s = _FETCH_BUDGET_IN_NIGHTS * settings.fetch_budget_s
        for problem in fetch_everything(settings, Nights(first_day, last_day), budget_s):
            log.warning("%s", problem.what)

    # Each piece pays for warming up its models, which is worth it only on a cluster.
    def piece_of(day: datetime.date) -> tuple[int, int] | None:
        return (day.year, (day.month - 1) // 3) if settings.dask_address else None

    stretches = [list(nights) for _, nights in groupby(days_from(first_day, last_day), piece_of)]
    pieces = {
        f"backfill {name} from {nights[0]}": {"series": name, "nights": nights}
        for name in names
        for nights in stretches
    }
    for result in fan_out(settings, backfill_nights, pieces).values():
        if isinstance(result, PeakcastError):
            raise result
    return as_task(summarise_backfill, settings, "sum up")(settings, names, first_day, last_day)
