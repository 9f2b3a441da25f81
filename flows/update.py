"""A daytime update: fetch what is new, forecast again from the hours seen, and tell only what is news."""

import datetime
from functools import partial

from prefect import flow
from prefect.client.schemas.objects import FlowRun
from prefect.runtime import flow_run
from prefect.states import State

from flows.hooks import on_any_bad_end, run_url, settings_for_run
from models.data.nights import Nights
from models.errors import InputError
from models.findings import Finding
from tasks.monitoring.liveness import alive
from tasks.orchestration.closing import close_broken_night, close_night, final_state
from tasks.orchestration.declaring import scrubbed
from tasks.orchestration.fetching import fetch_everything
from tasks.orchestration.inbox import import_inbox
from tasks.orchestration.opening import NightRun, open_night
from tasks.orchestration.time_limit import time_limit
from tasks.orchestration.updating import (
    choose_series_to_update,
    issue_of,
    judge_update,
    update_every_series,
)
from tasks.runtime import clock
from tasks.runtime.log import log
from tasks.runtime.settings import Settings
from tasks.store.runs import RunStatus


def _run_name() -> str:
    parameters = flow_run.parameters
    issued_at = issue_of(parameters.get("date"), parameters.get("at"), flow_run.scheduled_start_time)
    return f"update {issued_at:%Y-%m-%d %H:%M}"


def _on_bad_end(settings: Settings, run: FlowRun, status: RunStatus, cause: Finding) -> None:
    issued_at = issue_of(run.parameters.get("date"), run.parameters.get("at"), run.expected_start_time)
    if issued_at <= clock.now():
        series = run.parameters.get("series")
        close_broken_night(
            settings,
            NightRun(issued_at.date(), str(run.id), run_url(run.id), series, issued_at=issued_at),
            status,
            cause,
        )


@flow(name="peakcast-update", flow_run_name=_run_name, persist_result=False, **on_any_bad_end(_on_bad_end))
@scrubbed
def update(
    date: datetime.date | None = None,
    at: datetime.time | None = None,
    offline: bool = False,
    series: str | None = None,
) -> State | None:
    """Forecast the rest of a day and the coming days again, from what was known at a time of that day.

    Args:
        date: The day. Empty: the day in Seoul on which the run was scheduled.
        at: The time in Seoul. Empty: the time for which the run was scheduled.
        offline: Call no service; use only the database.
        series: Only this series. Empty: the nation, and each series with load from that day.
    """
    settings = settings_for_run()
    issued_at = issue_of(date, at, flow_run.scheduled_start_time)
    if issued_at > clock.now():
        raise InputError(f"{issued_at:%Y-%m-%d %H:%M} has not come yet: in Seoul it is {clock.now():%H:%M}.")
    if issued_at.time() <= clock.ISSUE_TIME or (date is None and issued_at.date() < clock.today()):
        log.info("The night's own run covers %s, so there is nothing to update.", issued_at)
        return None

    run = NightRun(issued_at.date(), flow_run.id, run_url(flow_run.id), series, issued_at=issued_at)
    on_stuck = partial(close_broken_night, settings, run, RunStatus.FAILED)
    with alive(settings, run.token), time_limit(settings.run_timeout_s, on_stuck):
        found = open_night(settings, run) + import_inbox(settings)
        if not offline:
            today = Nights(issued_at.date(), issued_at.date(), issued_at.time())
            found += fetch_everything(settings, today, settings.fetch_budget_s)
        names = choose_series_to_update(settings, series, issued_at)
        found += update_every_series(settings, names, issued_at)
        attention = judge_update(settings, run, found, names)
        close_night(settings, run, attention, found, not offline)
    return final_state(attention)
