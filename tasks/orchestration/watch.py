"""Notice a night that has no forecast and nobody working on it."""

from datetime import date

from prefect import get_client

from models.forecast import Product
from tasks.alerts.messages import alert_night
from tasks.alerts.problems import Problem
from tasks.liveness import KILLED, is_alive
from tasks.log import log
from tasks.orchestration.housekeeping import close_dead_runs
from tasks.settings import Settings
from tasks.store.database import StoreError, open_store
from tasks.store.forecasts import find_forecast
from tasks.store.runs import RunStatus, read_runs
from tasks.store.series import list_series

NIGHTLY_DEPLOYMENT = "peakcast-nightly/nightly"


def why_unfinished(settings: Settings, night: date) -> Problem | None:
    """None if the night has ended well or is under way."""
    with open_store(settings).read() as connection:
        runs = read_runs(connection, night)
        names = [series.name for series in list_series(connection)]
        is_out = any(find_forecast(connection, name, Product.PEAK, night) for name in names)
    advice = "A new run has been started. Check with `peakcast status` that it publishes."
    if not runs:
        return None if is_out else Problem(f"No run started for {night}.", advice, RunStatus.FAILED)
    run = runs[0]
    if is_alive(settings, run) or run.status in (RunStatus.GOOD, RunStatus.DEGRADED):
        return None
    if run.status is RunStatus.RUNNING:
        return Problem(f"The run for {night} crashed. {KILLED}", advice, RunStatus.CRASHED)
    return Problem(
        " ".join([f"The run for {night} ended as {run.status}.", *run.problems]), advice, run.status
    )


def start_night(night: date) -> None:
    with get_client(sync_client=True) as client:
        deployment = client.read_deployment_by_name(NIGHTLY_DEPLOYMENT)
        client.create_flow_run_from_deployment(
            deployment.id, parameters={"date": str(night)}, name=f"night {night}"
        )
    log.info("Started a run for %s.", night)


def watch_night(settings: Settings, night: date, url: str | None) -> None:
    try:
        close_dead_runs(settings)
        problem = why_unfinished(settings, night)
    except StoreError as error:
        alert_night(settings, night, [Problem(str(error), status=RunStatus.FAILED)], url)
        raise
    # Whoever cancelled the run meant it, and has been told.
    if problem and problem.status is not RunStatus.CANCELLED:
        alert_night(settings, night, [problem], url)
        start_night(night)
