"""The tasks that open and close a night, and the hook for a night that ends in any other way."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime

from models.errors import PeakcastError
from tasks import clock
from tasks.alerts import outbox, problems
from tasks.alerts.messages import alert_night
from tasks.alerts.problems import Problem, status_of
from tasks.briefing import Briefing, read_briefings
from tasks.log import NOT_ON_CONSOLE, log
from tasks.orchestration.artifacts import show_in_ui
from tasks.orchestration.housekeeping import close_dead_runs
from tasks.publishing.missed import missed_nights
from tasks.report.location import report_path, report_url
from tasks.report.morning import write_report
from tasks.settings import Settings
from tasks.store.database import open_store
from tasks.store.runs import RunStatus, finish_run, start_run
from tasks.store.series import select_series


@dataclass(frozen=True)
class NightRun:
    night: date
    token: str
    url: str | None
    is_whole: bool = True  # of every series


def night_of(chosen: date | str | None, scheduled_start: datetime | None) -> date:
    """A late run forecasts the night that it was scheduled for, which in UTC is the day before."""
    if chosen:
        return date.fromisoformat(str(chosen))
    return clock.in_seoul(scheduled_start).date() if scheduled_start else clock.today()


def choose_series(settings: Settings, only: str | None) -> list[str]:
    with open_store(settings).read() as connection:
        return [series.name for series in select_series(connection, only)]


def open_night(settings: Settings, run: NightRun) -> list[Problem]:
    dead = close_dead_runs(settings)
    with open_store(settings).write() as connection:
        start_run(connection, run.night, run.token, run.url)
    advice = "Look in the system's log for why, such as a restart or a lack of memory."
    return [Problem(f"An earlier run for {old.night} was killed.", advice, RunStatus.GOOD) for old in dead]


def find_missed_nights(settings: Settings, series: list[str], night: date) -> dict[str, list[date]]:
    with open_store(settings).read() as connection:
        missed = {name: missed_nights(connection, name, night, settings.catch_up_nights) for name in series}
    return {name: nights for name, nights in missed.items() if nights}


def score_and_report(settings: Settings, night: date, only_series: str | None) -> list[Problem]:
    briefings = read_briefings(settings, night, only_series)
    found = problems.from_briefings(briefings, settings)
    for briefing in briefings:
        if briefing.peak is not None:
            log.info("%s", briefing.headline(), extra=NOT_ON_CONSOLE)
            found += _present(settings, briefing)
    return found


def _present(settings: Settings, briefing: Briefing) -> list[Problem]:
    """The forecast is out by now, and a failure to show it must not undo that."""
    found, url = [], None
    try:
        path = report_path(settings, briefing.series.name, briefing.night)
        write_report(settings, briefing, path)
        url = report_url(settings, path)
    except Exception as error:
        what = f"{briefing.series.name}: the report could not be written ({type(error).__name__}: {error})."
        found.append(Problem(what, "Try `peakcast report`.", RunStatus.GOOD))
    try:
        show_in_ui(briefing, url)
    except Exception as error:
        log.warning("The forecast could not be shown in the Prefect UI: %s", type(error).__name__)
    return found


def close_night(settings: Settings, run: NightRun, found: list[Problem]) -> RunStatus:
    status = status_of(found)
    # The alert goes first, as the database may be what has failed.
    if found:
        alert_night(settings, run.night, found, run.url)
    else:
        outbox.flush(settings)
    with open_store(settings).write() as connection:
        finish_run(connection, run.token, status, list(dict.fromkeys(problem.what for problem in found)))
    if run.is_whole and status in (RunStatus.GOOD, RunStatus.DEGRADED):
        outbox.send_heartbeat(settings)
    return status


def close_broken_night(settings: Settings, run: NightRun, status: RunStatus, reason: str) -> None:
    what = f"The run {'was ' if status is RunStatus.CANCELLED else ''}{status}. {reason}".strip()
    advice = f"Once the cause is dealt with, run `peakcast run --date {run.night}`."
    with suppress(PeakcastError):
        close_night(settings, run, [Problem(what, advice, status)])
