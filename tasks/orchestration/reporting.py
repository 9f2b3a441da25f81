"""Showing a night in a report and in the Prefect UI."""

from models.findings import Code, Finding
from tasks.monitoring.attention import Attention, Verdict
from tasks.orchestration.artifacts import show_in_ui
from tasks.orchestration.closing import judge
from tasks.orchestration.declaring import task
from tasks.orchestration.opening import NightRun
from tasks.report.location import report_path, report_url
from tasks.report.morning import write_report
from tasks.runtime.log import NOT_ON_CONSOLE, log
from tasks.runtime.settings import Settings

_FEW_SERIES = 5


@task(task_run_name="score and report")
def score_and_report(
    settings: Settings, run: NightRun, found: list[Finding]
) -> tuple[Attention, list[Finding]]:
    """What needs attention, and the run's own findings with those of this step."""
    names = [run.only_series] if run.only_series else None
    attention = judge(settings, run, found, names)
    more = (
        []
        if attention.watched
        else [Code.NO_LOAD.of(names=[each.summary.series.name for each in attention.verdicts], day=run.night)]
    )
    for verdict in attention.verdicts:
        if verdict.summary.peak is not None:
            log.info("%s", verdict.summary.headline(), extra=NOT_ON_CONSOLE)
    for verdict in to_present(attention.verdicts):
        more += _present(settings, verdict)
    if more:
        attention = judge(settings, run, found + more, names)
    return attention, found + more


def to_present(verdicts: list[Verdict]) -> list[Verdict]:
    """Of many series only the nation's gets a file and artifacts. The others are drawn when asked for."""
    out = [verdict for verdict in verdicts if verdict.summary.has_forecast]
    return out if len(out) <= _FEW_SERIES else [each for each in out if each.summary.series.is_national]


def _present(settings: Settings, verdict: Verdict) -> list[Finding]:
    """The forecast is out by now, and a failure to show it must not undo that."""
    summary, found, url = verdict.summary, [], None
    try:
        path = report_path(settings, summary.series.name, summary.night)
        write_report(settings, verdict, path)
        url = report_url(settings, path)
    except Exception as error:
        found.append(Code.NO_REPORT.of(summary.series.name, error=f"{type(error).__name__}: {error}"))
    try:
        show_in_ui(summary, url)
    except Exception as error:
        log.warning("The forecast could not be shown in the Prefect UI: %s", type(error).__name__)
    return found
