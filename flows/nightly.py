"""One night: fetch, forecast, fill missed nights, score, report and alert."""

import datetime
from functools import partial

from prefect import flow
from prefect.client.schemas.objects import FlowRun
from prefect.runtime import flow_run
from prefect.states import State

from flows.hooks import on_any_bad_end, run_url, settings_for_run
from models.data.nights import Nights
from models.data.series import NATIONAL
from models.errors import InputError
from models.findings import Finding, Severity
from tasks.monitoring.liveness import alive
from tasks.orchestration.backfilling import fill_missed_nights, start_record
from tasks.orchestration.closing import close_broken_night, close_night, final_state
from tasks.orchestration.declaring import scrubbed
from tasks.orchestration.fetching import fetch_everything, fill_late_weather
from tasks.orchestration.forecasting import forecast_every_series
from tasks.orchestration.housekeeping import tidy_up
from tasks.orchestration.inbox import import_inbox
from tasks.orchestration.opening import NightRun, choose_series, night_of, open_night
from tasks.orchestration.reporting import score_and_report
from tasks.orchestration.time_limit import time_limit
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.forecasts import Mode
from tasks.store.runs import RunStatus


def _run_name() -> str:
    return f"night {night_of(flow_run.parameters.get('date'), flow_run.scheduled_start_time)}"


def _on_bad_end(settings: Settings, run: FlowRun, status: RunStatus, cause: Finding) -> None:
    night = night_of(run.parameters.get("date"), run.expected_start_time)
    if night > clock.today():
        return  # A mistyped date must not use up the message of a night to come.
    night_run = NightRun(night, str(run.id), run_url(run.id), run.parameters.get("series"))
    close_broken_night(settings, night_run, status, cause)


@flow(name="peakcast-nightly", flow_run_name=_run_name, persist_result=False, **on_any_bad_end(_on_bad_end))
@scrubbed
def nightly(
    date: datetime.date | None = None,
    offline: bool = False,
    series: str | None = None,
    remark: str | None = None,
) -> State | None:
    """Forecast a day and the nine after it from what was known at its midnight.

    Args:
        date: The day. Empty: the day in Seoul on which the run was scheduled.
        offline: Call no service; use only the database.
        series: Only this series. Empty: all of them.
        remark: Something for the night's alert to say.
    """
    settings = settings_for_run()
    night = night_of(date, flow_run.scheduled_start_time)
    if night > clock.today():
        raise InputError(f"The night of {night} has not come yet: today in Seoul is {clock.today()}.")
    # A scheduled run that starts on a later day is no longer live.
    mode = Mode.LIVE if night == clock.today() else Mode.RERUN if date else Mode.BACKFILL
    run = NightRun(night, flow_run.id, run_url(flow_run.id), series, is_live=mode is Mode.LIVE)
    found = [Finding.of_text(remark, Severity.WARNING)] if remark else []
    on_stuck = partial(close_broken_night, settings, run, RunStatus.FAILED)

    with alive(settings, run.token), time_limit(settings.run_timeout_s, on_stuck):
        found += open_night(settings, run)
        found += import_inbox(settings)
        names = choose_series(settings, series)
        if not offline:
            found += fetch_everything(settings, Nights(night, night), settings.fetch_budget_s)
        fill_late_weather(settings, night)
        found += forecast_every_series(settings, names, night, mode)
        found += fill_missed_nights(settings, names, night)
        if not offline and series in (None, NATIONAL.name):
            start_record(settings, night)
        attention, found = score_and_report(settings, run, found)
        close_night(settings, run, attention, found, not offline)
    tidy_up(settings)  # Not every installation has a watchdog.
    return final_state(attention)
