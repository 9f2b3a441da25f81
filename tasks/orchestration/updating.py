"""The steps of a daytime update."""

from datetime import date, datetime, time

from models.data.day_table import DAY
from models.findings import Finding
from tasks.monitoring.attention import Attention
from tasks.monitoring.liveness import broke
from tasks.observations.batch import Kind
from tasks.orchestration.closing import judge
from tasks.orchestration.declaring import task
from tasks.orchestration.fan_out import fan_out
from tasks.orchestration.opening import NightRun
from tasks.publishing.issues import issue_update
from tasks.runtime import clock
from tasks.runtime.log import NOT_ON_CONSOLE, log
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.observations import newest_time
from tasks.store.runs import RunStatus
from tasks.store.series import select_series


def issue_of(day: date | str | None, at: time | str | None, scheduled_start: datetime | None) -> datetime:
    """To the minute. A late run updates as of the time that it was scheduled for."""
    scheduled = clock.in_seoul(scheduled_start) if scheduled_start else clock.now()
    issued_at = datetime.combine(
        date.fromisoformat(str(day)) if day else scheduled.date(),
        time.fromisoformat(str(at)) if at else scheduled.time(),
    )
    return issued_at.replace(second=0, microsecond=0, tzinfo=None)


@task(task_run_name="choose the series")
def choose_series_to_update(settings: Settings, only: str | None, issued_at: datetime) -> list[str]:
    """A meter that has sent nothing since midnight is left with its night's forecast."""
    day, chosen = issued_at.date(), []
    with open_store(settings).read() as connection:
        for series in select_series(connection, only):
            newest = newest_time(connection, Kind.HOURLY, series.name, day + DAY)
            if only or (newest and (series.is_national or newest.date() == day)):
                chosen.append(series.name)
    return chosen


def update_every_series(settings: Settings, names: list[str], issued_at: datetime) -> list[Finding]:
    results = fan_out(
        settings, update_series, issue_update, [{"series": name, "issued_at": issued_at} for name in names]
    )
    return [
        broke(issued_at, name, RunStatus.FAILED, error.finding)
        for name, error in zip(names, results, strict=True)
        if error
    ]


@task(task_run_name="update {series}")
def update_series(settings: Settings, series: str, issued_at: datetime) -> None:
    issue_update(settings, series, issued_at)


@task(task_run_name="judge the day")
def judge_update(settings: Settings, run: NightRun, found: list[Finding], names: list[str]) -> Attention:
    attention = judge(settings, run, found, names)
    for verdict in attention.verdicts:
        log.info("%s", verdict.summary.headline(), extra=NOT_ON_CONSOLE)
    return attention
