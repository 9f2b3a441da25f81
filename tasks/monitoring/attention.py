"""What needs attention. The page, the overview, `status`, the alert and the Prefect state tell this."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from functools import cached_property

from models.data.stations import STATIONS
from models.findings import Code, Finding, Severity, worst_first
from tasks.monitoring.outlook import outlook_findings
from tasks.monitoring.summary import DORMANT_DAYS, NightSummary, summarise
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.nights import newest_nights
from tasks.store.runs import Result, Run, RunStatus, read_runs
from tasks.store.series import get_series, list_series


class State(StrEnum):
    """Worst first."""

    FAILED = "failed"
    DEGRADED = "degraded"
    WARNED = "warned"
    GOOD = "good"
    IDLE = "idle"  # it has no load, or has had none for a month

    @classmethod
    def of(cls, findings: Iterable[Finding]) -> "State":
        return list(cls)[Severity.FAILED - max((each.severity for each in findings), default=Severity.NOTE)]


@dataclass(frozen=True, eq=False)
class Verdict:
    """On one series."""

    summary: NightSummary
    findings: list[Finding]  # worst first, down to the notes

    @property
    def state(self) -> State:
        return (
            State.IDLE if self.summary.is_dormant or not self.summary.is_in_use else State.of(self.findings)
        )

    @property
    def troubles(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity > Severity.NOTE]


@dataclass(frozen=True, eq=False)
class Attention:
    """On a night."""

    night: date
    verdicts: list[Verdict]
    shared: list[Finding]  # of no one series

    @cached_property
    def watched(self) -> list[Verdict]:
        return _watched(self.verdicts)

    @cached_property
    def troubles(self) -> list[Finding]:
        return worst_first([*self.shared, *(each for verdict in self.watched for each in verdict.troubles)])

    @property
    def state(self) -> State:
        """A site that fails among others degrades the night, and does not fail it."""
        failed = [
            verdict.summary.series for verdict in self.watched if State.of(verdict.findings) is State.FAILED
        ]
        is_vital = State.of(self.shared) is State.FAILED or any(series.is_national for series in failed)
        return (
            State.DEGRADED
            if 0 < len(failed) < len(self.watched) and not is_vital
            else State.of(self.troubles)
        )

    @property
    def is_out(self) -> bool:
        """Whether the night's work is done. A site that was tried and failed does not hold it open."""
        summaries = [verdict.summary for verdict in self.watched]
        return any(summary.has_forecast for summary in summaries) and all(
            summary.has_forecast or (summary.outcomes and not summary.series.is_national)
            for summary in summaries
        )


def _watched(verdicts: list[Verdict]) -> list[Verdict]:
    """An idle series is let be, unless there is no other."""
    in_use = [verdict for verdict in verdicts if verdict.summary.is_in_use]
    return [verdict for verdict in in_use if verdict.state is not State.IDLE] or in_use


def read_attention(
    settings: Settings,
    night: date,
    names: Collection[str] | None = None,
    ending: Run | None = None,
    as_of_now: bool = True,
) -> Attention:
    """Of these series, or of all. `ending` is a run that is not stored yet.

    `as_of_now` adds that the night is out of date, which a run of a past night has no need to hear.
    """
    with open_store(settings).read() as connection:
        chosen = (
            list_series(connection) if names is None else [get_series(connection, name) for name in names]
        )
        summaries = summarise(connection, settings, chosen, night)
        runs = [
            run
            for run in read_runs(connection, night, with_updates=True)
            if run.status is not RunStatus.RUNNING
        ]
        if any(run.findings is None for run in runs):
            prefixes = tuple(f"{series.name}: " for series in list_series(connection))
            runs = [_with_findings(run, prefixes) for run in runs]
        newest = newest_nights(connection) if as_of_now and night < clock.night_due() else {}
    runs = [ending, *runs] if ending else runs
    verdicts = [
        Verdict(summary, attention(summary, runs, settings, newest.get(summary.series.name) == night))
        for summary in summaries
    ]
    # A run's warning about a series that is idle, or is not its own, must not be lost.
    watched = {verdict.summary.series.name for verdict in _watched(verdicts)}
    own = (ending.findings or []) if ending else []
    shared = [
        each
        for each in _standing(runs, None)
        if (each.series is None and each.severity > Severity.NOTE)
        or (
            each.series not in watched
            and each.severity is Severity.WARNING
            and (names is None or each in own)
        )
    ]
    return Attention(night, verdicts, worst_first(shared))


def attention(
    summary: NightSummary, runs: Sequence[Run], settings: Settings, is_overdue: bool = False
) -> list[Finding]:
    """All findings on a series' night, worst first. The runs are that day's finished ones, newest first."""
    own = [*_of_forecasts(summary), *_of_products(summary), *outlook_findings(summary, settings)]
    if "weather" in summary.stale_inputs:  # Stale load is told by the forecasts that it degraded.
        own.append(Code.STALE_WEATHER.of(day=summary.newest["weather"]))
    if is_overdue:
        own.append(Code.OUT_OF_DATE.of(day=summary.night))
    if summary.is_dormant and summary.is_in_use:
        own.append(Code.DORMANT.of(days=DORMANT_DAYS))
    # An outage of the weather services is no matter for a site that has its own.
    needs_services = summary.series.stations[0] in STATIONS or any(
        each.code.mended_by_fetching for each in own
    )
    least_shared = Severity.DEGRADED if needs_services else Severity.FAILED
    name = summary.series.name
    of_runs = [
        finding
        for finding in _standing([run for run in runs if _covers(run, summary)], name)
        if finding.series == name or (finding.series is None and finding.severity >= least_shared)
    ]
    return worst_first([*of_runs, *(finding.about(name) for finding in own)])


def _of_forecasts(summary: NightSummary) -> Iterator[Finding]:
    """A forecast that was kept from an earlier night does not repeat what tonight's say more exactly."""
    labels = [published.label for published in summary.forecasts.values()]
    tonight = {finding.code for label in labels if label.night == summary.night for finding in label.findings}
    for label in labels:
        yield from (
            each
            for each in label.findings
            if label.night == summary.night or each.code not in tonight - {Code.TEXT}
        )


def _of_products(summary: NightSummary) -> Iterator[Finding]:
    """A lesser product that was skipped for want of history is no failure."""
    if not (summary.has_forecast or summary.outcomes):
        yield Code.NOT_ISSUED.of()
    for outcome in summary.outcomes:
        is_main, stands = outcome.product is summary.main_product, summary.forecasts.get(outcome.product)
        is_missed = outcome.result is Result.FAILED or (outcome.result is Result.SKIPPED and is_main)
        if is_missed and not (stands and stands.label.issued_at):
            finding = Code.NO_PRODUCT.of(product=outcome.product, cause=outcome.cause or "")
            yield finding if is_main else replace(finding, severity=Severity.DEGRADED)


def _covers(run: Run, summary: NightSummary) -> bool:
    """An update of all series leaves out the sites that have sent nothing since midnight."""
    if any(finding.series == summary.series.name for finding in run.findings or ()):
        return True
    if run.only_series or not run.issued_at:
        return run.only_series in (None, summary.series.name)
    is_updated = any(published.label.issued_at for published in summary.forecasts.values())
    return summary.series.is_national or is_updated


def _standing(runs: Sequence[Run], series_name: str | None) -> Iterator[Finding]:
    """Those of the runs back to the last that did the night's work. Any run fetches again, and updates."""
    for run in runs:
        yield from (
            each
            for each in run.findings or ()
            if run is runs[0] or not (each.code.mended_by_fetching or each.code is Code.UPDATE_BROKE)
        )
        if not run.issued_at and run.only_series in (None, series_name):
            return


def _with_findings(run: Run, series_prefixes: tuple[str, ...]) -> Run:
    """Earlier releases stored sentences. What those said of a series is worked out anew."""
    if run.findings is not None:
        return run
    severity = {RunStatus.GOOD: Severity.WARNING, RunStatus.DEGRADED: Severity.DEGRADED}.get(
        run.status, Severity.FAILED
    )
    told = [text for text in run.problems if not text.startswith(series_prefixes)]
    return replace(run, findings=[Finding.of_text(text, severity) for text in told])
