"""The end of a night or an update: its alert, its record, the heartbeat and its state in Prefect."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from prefect.states import Completed
from prefect.states import State as PrefectState

from models.errors import PeakcastError
from models.findings import Finding
from tasks.monitoring.alerts.channels import send_heartbeat
from tasks.monitoring.alerts.messages import alert_finding, alert_night
from tasks.monitoring.attention import Attention, State, read_attention
from tasks.monitoring.liveness import broke
from tasks.orchestration.declaring import task
from tasks.orchestration.opening import NightRun
from tasks.runtime import clock
from tasks.runtime.log import masked
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.runs import Run, RunStatus, finish_run, read_runs, start_run

_STATUSES = {State.FAILED: RunStatus.FAILED, State.DEGRADED: RunStatus.DEGRADED}


def judge(
    settings: Settings, run: NightRun, found: list[Finding], names: Collection[str] | None
) -> Attention:
    """What will need attention in these series once the run has ended with its own findings."""
    ending = Run(run.night, RunStatus.RUNNING, run.token, clock.now(), None, [], run.url, run.only_series)
    ending = replace(ending, findings=_masked(found), issued_at=run.issued_at)
    return read_attention(settings, run.night, names, ending, as_of_now=False)


@task(task_run_name="alert and close")
def close_night(
    settings: Settings, run: NightRun, attention: Attention, found: list[Finding], has_fetched: bool
) -> None:
    # The alert goes first, as the database may be what has failed.
    alert_night(settings, attention, run.url)
    # A service may answer without an error and still not have the newest load or weather.
    national = [each for each in attention.watched if each.summary.series.is_national]
    of_services = [*found, *(finding for verdict in national for finding in verdict.findings)]
    had_outage = any(finding.code.mended_by_fetching for finding in of_services) if has_fetched else None
    with open_store(settings).write() as connection:
        status = _STATUSES.get(attention.state, RunStatus.GOOD)
        finish_run(connection, run.token, status, _masked(found), attention.troubles, had_outage)
    if run.is_live and run.only_series is None and attention.state is not State.FAILED:
        send_heartbeat(settings)


def close_broken_night(settings: Settings, run: NightRun, status: RunStatus, cause: Finding) -> None:
    (finding,) = _masked([broke(run.issued_at, run.only_series, status, cause)])
    with suppress(PeakcastError):
        if not (run.issued_at and _has_been_closed(settings, run)):
            alert_finding(settings, run.night, finding, run.url, status)
        with open_store(settings).write() as connection:
            if all(known.token != run.token for known in read_runs(connection, run.night, with_updates=True)):
                # It broke before opening.
                start_run(connection, run.night, run.token, run.url, run.only_series, run.issued_at)
            finish_run(connection, run.token, status, [finding])


def _has_been_closed(settings: Settings, run: NightRun) -> bool:
    """A sound update still fails in Prefect if its night has failed, and has told why by then."""
    with suppress(PeakcastError), open_store(settings).read() as connection:
        runs = read_runs(connection, run.night, with_updates=True)
        return any(known.token == run.token and known.finished_at for known in runs)
    return False


def final_state(attention: Attention) -> PrefectState | None:
    """For a flow to return, so that only a run with nothing to tell is plain Completed. A failure raises."""
    if not attention.troubles:
        return None
    worst, *others = attention.troubles
    message = masked(f"{worst.told()} {worst.advice(attention.night)}".strip())
    if attention.state is State.FAILED:
        raise PeakcastError(message)
    more = f" And {len(others)} more." if others else ""
    return Completed(
        name="Warning" if attention.state is State.WARNED else "Degraded", message=message + more
    )


def _masked(findings: list[Finding]) -> list[Finding]:
    return [finding.edited(masked) for finding in findings]
