"""The one message of a night: what was published, what happened, what to do, and where to look.

It stays short however many series there are. `peakcast status` has all that it leaves out.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from itertools import groupby

from models.data.day_table import DAY
from models.findings import Code, Finding
from models.wording import phrase
from tasks.monitoring.alerts import outbox
from tasks.monitoring.alerts.channels import alert_urls
from tasks.monitoring.attention import Attention, State, Verdict
from tasks.monitoring.outlook import days_at_risk
from tasks.monitoring.summary import NightSummary, read_summaries
from tasks.runtime.log import masked
from tasks.runtime.settings import Settings
from tasks.store.forecasts import Mode

_MOST_HEADLINES = 3
_MOST_LINES = 12
_MOST_LINES_OF_A_CODE = 5
_MOST_ADVICE = 5
_MOST_NAMES = 3
_LONGEST_LINE = 500
_DAYS_AT_RISK = {Code.RECORD_PEAK: "high", Code.RECORD_LOW: "low", Code.LOW_LOAD: "low"}
# These are told even if the night has had its message.
_URGENT = {
    Code.THIN_RESERVE: "reserve",
    Code.PEAK_MOVED: "peak-moved",
    Code.VALUES_FLAGGED: "flags",
    Code.SOURCE_DOWN: "outage",
    Code.SOURCE_REFUSED: "outage",
    Code.UPDATE_BROKE: "update",
}


def alert_night(
    settings: Settings, attention: Attention, run_url: str | None, status: str | None = None
) -> None:
    """Only if there is news. A later run sends another message if it is worse, or has a new urgent matter."""
    if not alert_urls(settings):
        return
    old = {each for verdict in attention.watched for each in _old_news(settings, verdict)}
    if not (news := [finding for finding in attention.troubles if finding not in old]):
        outbox.flush(settings)
        return
    published = [
        each.summary.headline(settings.language) for each in attention.verdicts if each.summary.has_forecast
    ]
    nothing = phrase("nothing_published" if attention.verdicts else "unreadable", settings.language)
    alert = compose(
        str(attention.night), attention, published or [nothing], run_url, settings.language, status
    )
    outbox.send(settings, str(attention.night), alert, set(_matters(news, attention)))


def alert_finding(
    settings: Settings, night: date, finding: Finding, run_url: str | None, status: str | None = None
) -> None:
    """Of something that no run will tell."""
    try:
        summaries = read_summaries(settings, night)
    except Exception:  # Whatever broke the night must not stop its alert too.
        summaries = []
    alert_night(
        settings, Attention(night, [Verdict(each, []) for each in summaries], [finding]), run_url, status
    )


def _old_news(settings: Settings, verdict: Verdict) -> Iterator[Finding]:
    """A day at risk is told when it comes into view, and again on its eve; a kept forecast when made."""
    summary, name = verdict.summary, verdict.summary.series.name
    tonight = [each for each in summary.forecasts.values() if each.label.night == summary.night]
    for kept in (each for each in summary.forecasts.values() if each not in tonight):
        yield from (
            each.about(name)
            for each in kept.label.findings
            if not any(each in t.label.findings for t in tonight)
        )
    if at_risk := [finding for finding in verdict.troubles if finding.code in _DAYS_AT_RISK]:
        (last_night,) = read_summaries(settings, summary.night - DAY, name)
        told = {
            (each.code, each.params["day"])
            for each in days_at_risk(last_night, settings)
            if _was_run(last_night)
        }
        eve = str(summary.night + DAY)
        yield from (
            each for each in at_risk if (each.code, each.params["day"]) in told and each.params["day"] != eve
        )


def _was_run(summary: NightSummary) -> bool:
    """A backfill tells nobody."""
    return any(
        each.label.night == summary.night and each.label.mode is not Mode.BACKFILL
        for each in summary.forecasts.values()
    )


def _matters(news: Sequence[Finding], attention: Attention) -> Iterator[str]:
    if attention.state is not State.WARNED:
        yield "degraded"
    if refused := [finding.params["batch"] for finding in news if finding.code is Code.FILE_REFUSED]:
        yield from {f"inbox-{batch}" for batch in refused}
    for finding in news:
        if finding.code in _DAYS_AT_RISK:
            days_off = (date.fromisoformat(finding.params["day"]) - attention.night).days
            yield f"{_DAYS_AT_RISK[finding.code]}{days_off}"
        elif finding.code in _URGENT:
            yield _URGENT[finding.code]


def compose(
    subject: str,
    attention: Attention,
    published: list[str],
    run_url: str | None,
    language: str,
    status: str | None = None,
) -> outbox.Alert:
    """`status` is that of a run that broke, in place of the night's state."""
    say, troubles = partial(phrase, language=language), attention.troubles

    def first(lines: list[str], most: int) -> list[str]:
        return lines if len(lines) <= most + 1 else [*lines[:most], say("more", count=len(lines) - most)]

    by_code = [list(same) for _, same in groupby(troubles, lambda finding: (finding.severity, finding.code))]
    # However many series are degraded, an urgent matter is not what gets left out.
    by_code.sort(key=lambda same: same[0].code not in {*_URGENT, *_DAYS_AT_RISK})
    lines = [line for same in by_code for line in first(list(_folded(same, language)), _MOST_LINES_OF_A_CODE)]
    advice = dict.fromkeys(same[0].advice(attention.night, language) for same in by_code)
    sections = {
        "published": first(published, _MOST_HEADLINES),
        "happened": first(lines, _MOST_LINES),
        "to_do": list(filter(None, advice))[:_MOST_ADVICE],
    }
    paragraphs = [
        "\n".join([say(heading), *(f"- {_shortened(masked(line))}" for line in lines)])
        for heading, lines in sections.items()
        if lines
    ]
    if run_url:
        paragraphs.append(say("run_link", url=run_url))
    status = status or ("needs a look" if attention.state is State.WARNED else attention.state)
    title = say("alert_title", subject=subject, status=status)
    return outbox.Alert(title, "\n\n".join(paragraphs), attention.state is State.FAILED)


def _folded(findings: Sequence[Finding], language: str) -> Iterator[str]:
    """Series share a line only if it says exactly the same of each."""
    alike: dict[str, list[Finding]] = {}
    for finding in findings:
        alike.setdefault(finding.what(), []).append(finding)
    for first, *others in alike.values():
        names = [str(each.series) for each in others[:_MOST_NAMES]] + ["others"] * (len(others) > _MOST_NAMES)
        likewise = f" {phrase('likewise', language, count=len(others), names=names)}" if others else ""
        yield first.told(language) + likewise


def _shortened(line: str) -> str:
    """The middle goes, as an error often ends in its remedy. Mask first: half a key would not be found."""
    half = _LONGEST_LINE // 2
    return line if len(line) <= _LONGEST_LINE else f"{line[:half]} ... {line[-half:]}"
