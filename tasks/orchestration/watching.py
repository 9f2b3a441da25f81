"""Notice a night that has no forecast, or one spoilt by an outage, and nobody working on it."""

from dataclasses import replace
from datetime import date

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter

from models.findings import Code, Finding, Severity
from tasks.monitoring.alerts import outbox
from tasks.monitoring.alerts.messages import alert_finding
from tasks.monitoring.attention import read_attention
from tasks.monitoring.liveness import broke, is_alive, is_overdue
from tasks.orchestration.declaring import task
from tasks.orchestration.housekeeping import close_dead_runs
from tasks.runtime import clock
from tasks.runtime.log import log
from tasks.runtime.settings import Settings
from tasks.store.database import StoreError, open_store
from tasks.store.runs import Run, RunStatus, read_runs

NIGHTLY_DEPLOYMENT = "peakcast-nightly/nightly"


def why_unfinished(settings: Settings, night: date) -> Finding | None:
    """None if the night has ended well or is under way."""
    runs = _whole_runs(settings, night)
    if living := [run for run in runs if is_alive(settings, run)]:
        if not is_overdue(settings, living[0]):
            return None
        return Code.RUN_HANGS.of(day=night, at=f"{living[0].started_at:%H:%M}")
    if runs and runs[0].status not in (RunStatus.GOOD, RunStatus.DEGRADED):
        status = RunStatus.CRASHED if runs[0].status is RunStatus.RUNNING else runs[0].status
        failures = [each for each in runs[0].findings or () if each.severity is Severity.FAILED]
        return Code.RUN_ENDED_BADLY.of(day=night, status=status, cause=failures or " ".join(runs[0].problems))
    if read_attention(settings, night).is_out:
        return None
    with open_store(settings).read() as connection:
        has_run = bool(read_runs(connection, night))
    return (Code.SERIES_LEFT_OUT if has_run else Code.NO_RUN).of(day=night)


def is_worth_another_try(settings: Settings, night: date) -> bool:
    """Whether the night is degraded, the services were at fault when last asked, and the day is not over."""
    runs = _whole_runs(settings, night)
    if night != clock.today() or not runs or any(is_alive(settings, run) for run in runs):
        return False
    had_outage = next((run.had_outage for run in runs if run.had_outage is not None), False)
    return had_outage and runs[0].status not in (RunStatus.GOOD, RunStatus.CANCELLED)


def _whole_runs(settings: Settings, night: date) -> list[Run]:
    """A run of one series says nothing of the night."""
    with open_store(settings).read() as connection:
        return [run for run in read_runs(connection, night) if run.only_series is None]


def start_night(night: date) -> None:
    """Unless one is waiting already: they would pile up while nothing takes them."""
    name = f"night {night}"
    with get_client(sync_client=True) as client:
        deployment = client.read_deployment_by_name(NIGHTLY_DEPLOYMENT)
        waiting = {
            "deployment_id": {"any_": [deployment.id]},
            "name": {"any_": [name]},
            "state": {"type": {"any_": ["SCHEDULED"]}},
        }
        if client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(waiting)):
            return
        client.create_flow_run_from_deployment(deployment.id, parameters={"date": str(night)}, name=name)
    log.info("Started a run for %s.", night)


@task(task_run_name="resend alerts")
def resend_alerts(settings: Settings) -> None:
    outbox.flush(settings)


@task(task_run_name="check tonight")
def watch_night(settings: Settings, night: date, url: str | None, is_due: bool = True) -> None:
    """`is_due`: the night should have had its run by now."""
    try:
        dead = close_dead_runs(settings)
        problem = why_unfinished(settings, night) if is_due else None
        should_retry = is_worth_another_try(settings, night)
    except StoreError as error:
        alert_finding(settings, night, replace(error.finding, severity=Severity.FAILED), url)
        raise
    # Whoever cancelled the run meant it, and has been told.
    if problem and (status := problem.params.get("status")) != RunStatus.CANCELLED:
        alert_finding(settings, night, problem, url, status)
        should_retry = True
    for run, cause in dead:
        finding = Code.EARLIER_RUN_KILLED.of(day=run.night, cause=cause)
        if run.issued_at:  # A night is run again, and an update is not.
            finding = broke(run.issued_at, run.only_series, RunStatus.CRASHED, cause)
        alert_finding(settings, run.night, finding, run.url)
    if should_retry:
        start_night(night)
