"""The start of a night: which night it is, its record, and its series."""

from dataclasses import dataclass
from datetime import date, datetime

from models.findings import Code, Finding
from tasks.orchestration.declaring import task
from tasks.orchestration.housekeeping import close_dead_runs
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.runs import start_run
from tasks.store.series import select_series


@dataclass(frozen=True)
class NightRun:
    night: date
    token: str
    url: str | None
    only_series: str | None = None
    is_live: bool = False  # It started on the day that it forecasts.
    issued_at: datetime | None = None  # of an update


def night_of(chosen: date | str | None, scheduled_start: datetime | None) -> date:
    """A late run forecasts the night that it was scheduled for, which in UTC is the day before."""
    if chosen:
        return date.fromisoformat(str(chosen))
    return clock.in_seoul(scheduled_start).date() if scheduled_start else clock.today()


@task(task_run_name="choose the series")
def choose_series(settings: Settings, only: str | None) -> list[str]:
    with open_store(settings).read() as connection:
        return [series.name for series in select_series(connection, only)]


@task(task_run_name="open the night")
def open_night(settings: Settings, run: NightRun) -> list[Finding]:
    dead = close_dead_runs(settings)
    with open_store(settings).write() as connection:
        start_run(connection, run.night, run.token, run.url, run.only_series, run.issued_at)
    return [Code.EARLIER_RUN_KILLED.of(day=old.night, cause=cause) for old, cause in dead]
