"""Keeping Prefect's records true, and them and the home small."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime, timedelta
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import ArtifactFilter, FlowRunFilter
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed

from models.findings import Finding
from tasks.monitoring.liveness import GRACE, KILLED, bury_dead_runs
from tasks.orchestration.declaring import task
from tasks.orchestration.time_limit import WATCHDOG_LIMIT_S, backfill_limit_s
from tasks.runtime.log import log
from tasks.runtime.settings import Settings
from tasks.store.runs import Run

TAG = "peakcast"
# A long backlog is cleared over several runs.
_PURGE_BUDGET_S = 60


def close_dead_runs(settings: Settings) -> list[tuple[Run, Finding]]:
    dead = bury_dead_runs(settings)
    for run, cause in dead:
        # Not found: it ran against another server.
        with _prefect_if_it_answers() as client, suppress(ObjectNotFound):
            if client.read_flow_run(UUID(run.token)).state.is_running():  # type: ignore[union-attr]
                client.set_flow_run_state(run.token, Crashed(message=str(cause)), force=True)
    return dead


@task(task_run_name="tidy up")
def tidy_up(settings: Settings) -> None:
    _delete_old_files(settings)
    with _prefect_if_it_answers() as client:
        _crash_overdue_runs(client, settings)
        _purge_old_runs(client, datetime.now(UTC) - timedelta(days=settings.keep_runs_days))


def _delete_old_files(settings: Settings) -> None:
    kept_days = {
        "reports/*-????-??-??*.html": settings.keep_reports_days,
        "alerts/*.json": settings.keep_runs_days + 7,  # never one that is still being tried
        "prefect/storage/*": settings.keep_runs_days,  # Prefect leaves the error of each failed run there
    }
    for pattern, days in kept_days.items():
        for path in settings.home.glob(pattern):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > timedelta(days=days).total_seconds():
                    path.unlink()


def _crash_overdue_runs(client: SyncPrefectClient, settings: Settings) -> None:
    """Every flow ends itself at its limit, so one that is still Running after that has been killed."""
    running = {"tags": {"all_": [TAG]}, "state": {"type": {"any_": ["RUNNING"]}}}
    for run in client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(running)):
        limit_s = max(settings.run_timeout_s, WATCHDOG_LIMIT_S)
        if "first_day" in run.parameters:
            first, last = (
                date.fromisoformat(run.parameters[name][:10]) for name in ("first_day", "last_day")
            )
            limit_s = backfill_limit_s(settings, first, last)
        if run.state and datetime.now(UTC) - run.state.timestamp > timedelta(seconds=limit_s) + GRACE:
            with suppress(ObjectNotFound):
                client.set_flow_run_state(run.id, Crashed(message=str(KILLED)), force=True)


def _purge_old_runs(client: SyncPrefectClient, cutoff: datetime) -> None:
    """Ours only: the server may be shared. A run takes its tasks and logs along, but not its artifacts."""
    old = FlowRunFilter.model_validate({"tags": {"all_": [TAG]}, "expected_start_time": {"before_": cutoff}})
    stop_at = time.monotonic() + _PURGE_BUDGET_S
    while time.monotonic() < stop_at and (runs := client.read_flow_runs(flow_run_filter=old, limit=10)):
        theirs = ArtifactFilter.model_validate({"flow_run_id": {"any_": [run.id for run in runs]}})
        with suppress(ObjectNotFound):  # Another run is purging too.
            if artifacts := client.read_artifacts(artifact_filter=theirs):
                for artifact in artifacts:
                    client.delete_artifact(artifact.id)
            else:
                for run in runs:
                    client.delete_flow_run(run.id)


@contextmanager
def _prefect_if_it_answers() -> Iterator[SyncPrefectClient]:
    """Tidiness is not worth a night."""
    with get_client(sync_client=True) as client:
        try:
            yield client
        except httpx.HTTPError as error:
            log.warning("Prefect's records could not be tidied (%s).", type(error).__name__)
