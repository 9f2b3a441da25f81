"""One night: fetch, forecast, fill missed nights, score, report and alert."""

import datetime

from prefect import flow
from prefect.client.schemas.objects import FlowRun
from prefect.runtime import flow_run

from flows.hooks import on_any_bad_end, run_url
from models.errors import InputError, PeakcastError
from tasks import clock
from tasks.alerts import problems
from tasks.alerts.problems import Problem
from tasks.fetching.late_weather import stand_in_for_late_weather
from tasks.fetching.needs import Nights
from tasks.liveness import alive
from tasks.orchestration import night as steps
from tasks.orchestration.fan_out import fan_out
from tasks.orchestration.fetching import fetch_everything
from tasks.orchestration.forecasting import backfill_nights, forecast_series
from tasks.orchestration.guard import as_task, scrubbed
from tasks.settings import Settings, load_settings
from tasks.store.forecasts import Mode
from tasks.store.runs import RunStatus


def _run_name() -> str:
    return f"night {steps.night_of(flow_run.parameters.get('date'), flow_run.scheduled_start_time)}"


def _on_bad_end(settings: Settings, run: FlowRun, status: RunStatus, reason: str) -> None:
    night = steps.night_of(run.parameters.get("date"), run.expected_start_time)
    if night > clock.today():
        return  # A mistyped date must not use up the message of a night to come.
    steps.close_broken_night(settings, steps.NightRun(night, str(run.id), run_url(run.id)), status, reason)


@flow(name="peakcast-nightly", flow_run_name=_run_name, persist_result=False, **on_any_bad_end(_on_bad_end))
@scrubbed
def nightly(
    date: datetime.date | None = None,
    offline: bool = False,
    series: str | None = None,
    remark: str | None = None,
) -> None:
    """Forecast a day and the next from what was known at its midnight.

    Args:
        date: The day. Empty: the day in Seoul on which the run was scheduled.
        offline: Call no service; use only the database.
        series: Only this series. Empty: all of them.
        remark: Something for the night's alert to say.
    """
    settings = load_settings()
    night = steps.night_of(date, flow_run.scheduled_start_time)
    if night > clock.today():
        raise InputError(f"The night of {night} has not come yet: today in Seoul is {clock.today()}.")
    # A scheduled run that starts on a later day is no longer live.
    mode = Mode.LIVE if night == clock.today() else Mode.RERUN if date else Mode.BACKFILL
    run = steps.NightRun(night, flow_run.id, run_url(flow_run.id), is_whole=series is None)
    found = [Problem(remark, status=RunStatus.GOOD)] if remark else []

    with alive(settings, run.token):
        found += as_task(steps.open_night, settings, "open the night")(settings, run)
        names = as_task(steps.choose_series, settings, "choose the series")(settings, series)
        if not offline:
            found += fetch_everything(settings, Nights(night, night), settings.fetch_budget_s)
        as_task(stand_in_for_late_weather, settings, "stand in for late weather")(settings, night)
        found += _forecast(settings, names, night, mode)
        found += _fill_missed_nights(settings, names, night)
        found += as_task(steps.score_and_report, settings, "score and report")(settings, night, series)
        status = as_task(steps.close_night, settings, "alert and close")(settings, run, found)
    if status is RunStatus.FAILED:
        failure = next(problem for problem in found if problem.status is RunStatus.FAILED)
        raise PeakcastError(f"{failure.what} {failure.advice}")


def _forecast(settings: Settings, names: list[str], night: datetime.date, mode: Mode) -> list[Problem]:
    pieces = {f"forecast {name}": {"series": name, "night": night, "mode": mode} for name in names}
    found: list[Problem] = []
    for piece, result in fan_out(settings, forecast_series, pieces).items():
        if isinstance(result, PeakcastError):
            found.append(Problem(f"Could not {piece}. {result}", status=RunStatus.FAILED))
        else:
            found += result
    return found


def _fill_missed_nights(settings: Settings, names: list[str], night: datetime.date) -> list[Problem]:
    missed = as_task(steps.find_missed_nights, settings, "find missed nights")(settings, names, night)
    pieces = {
        f"fill missed nights of {name}": {"series": name, "nights": nights} for name, nights in missed.items()
    }
    if not pieces:
        return []
    fan_out(settings, backfill_nights, pieces)
    left = as_task(steps.find_missed_nights, settings, "check missed nights")(settings, names, night)
    return [problems.missed(name, nights, left.get(name, [])) for name, nights in missed.items()]
