"""One task a source. Kinds are fetched side by side, so that a hanging service holds up only its own.

A failed fetch is a failed task run. It is a problem of the night only if the forecast lacks an input for it.
"""

import contextvars
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from datetime import date
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar

import sqlalchemy as sa

from models.data.nights import Nights
from models.data.series import NATIONAL
from models.errors import PeakcastError
from models.findings import Code, Finding
from tasks.ingest.from_services.fetch import Fetch, update_holidays, usable_sources
from tasks.ingest.from_services.held import days_without_official, lacks_input
from tasks.ingest.from_services.late_weather import night_that_saw_the_weather, stand_in_for_late_weather
from tasks.ingest.from_services.needs import Stage, is_up_to_date
from tasks.observations.batch import Kind, Rank
from tasks.orchestration.declaring import task
from tasks.runtime.log import log
from tasks.runtime.settings import Settings
from tasks.sources.base import Source
from tasks.sources.errors import TransientError
from tasks.sources.kept_replies import prune_replies
from tasks.sources.registry import SOURCES, SOURCES_BY_NAME
from tasks.sources.services import DATA_GO_KR
from tasks.store.database import StoreUnavailable, open_store

# A source with a fallback behind it leaves that fallback some of the time.
_SHARE_BEFORE_A_FALLBACK = 0.6
_SHARE_BEFORE_PAST_WEATHER = 0.9
# What tonight can do without (history, gaps, extras) may hold it up this long, or this share of its budget.
_SPARE_S, _SPARE_SHARE = 90, 1 / 6
_LONGEST_EXTRA_S = 30
_USUAL_AGE_DAYS, _REMINDER_DAYS = 2, 7
Params = ParamSpec("Params")
Value = TypeVar("Value")


def fetch_everything(settings: Settings, nights: Nights, budget_s: float) -> list[Finding]:
    started = time.monotonic()
    deadline = started + budget_s * _SHARE_BEFORE_PAST_WEATHER
    spare_s = max(_SPARE_S, budget_s * _SPARE_SHARE) if nights.first == nights.last else budget_s
    prune_replies(settings)
    chains = [_Chain(settings, kind, nights, deadline, spare_s) for kind in SOURCES]
    jobs = [chain.fetch_all for chain in chains]
    if DATA_GO_KR.has_key(settings) and not nights.is_update:
        jobs.append(partial(_fetch_holidays, settings, nights, min(deadline, started + _LONGEST_EXTRA_S)))
    for future in [_in_background(job) for job in jobs]:
        # A signal that comes just before an endless wait is not handled until the wait is over.
        while not future.done():
            wait([future], timeout=1)
        future.result()

    weather = next(chain for chain in chains if chain.kind is Kind.WEATHER_DAILY)
    has_weather = not nights.is_update and (weather.answering or not weather.errors)
    if has_weather and (later := night_that_saw_the_weather(settings, nights.last)):
        # If this fails the forecast says so itself, by falling back on normal weather.
        _Chain(
            settings, weather.kind, Nights(nights.first, later), started + budget_s, spare_s
        ).fetch_recent()

    return [finding for chain in chains for finding in chain.findings()]


@task(task_run_name="stand in for late weather")
def fill_late_weather(settings: Settings, night: date) -> None:
    stand_in_for_late_weather(settings, night)


@task(task_run_name="fetch {fetch.name}")
def fetch_source(settings: Settings, fetch: Fetch, deadline: float) -> None:
    fetch.run(settings, deadline)


@task(task_run_name="fetch holidays")
def fetch_holidays(settings: Settings, nights: Nights, deadline: float) -> None:
    update_holidays(settings, nights.first, nights.last, deadline)


class _Chain:
    """The sources of one kind, each asked for what those before it left: recent days, then history."""

    def __init__(
        self, settings: Settings, kind: Kind, nights: Nights, deadline: float, spare_s: float
    ) -> None:
        self.settings, self.kind, self.nights = settings, kind, nights
        self.deadline, self.spare_s = deadline, spare_s
        self.series = None if kind.is_weather else NATIONAL.name  # that they feed
        self.answering: list[Source] = []
        self.errors: dict[str, PeakcastError] = {}  # of the recent days, by source, extras apart
        self.warnings: list[Finding] = []

    def fetch_all(self) -> None:
        self.fetch_recent()
        if not self.nights.is_update:
            self._fetch_history()

    def fetch_recent(self) -> None:
        sources = usable_sources(self.settings, self.kind, self.nights)
        for source in sources:
            if self._is_outranked(source):
                continue
            fetch = _read(self.settings, Fetch, source, self.nights, Stage.RECENT)
            if not source.is_extra and (source is sources[0] or self.lacks_input()):
                has_fallback = any(not other.is_extra for other in sources[sources.index(source) + 1 :])
                share = _SHARE_BEFORE_A_FALLBACK if has_fallback else 1
                error = self._run(self.settings, fetch, share * (self.deadline - time.monotonic()))
            else:
                error = self._run_in_spare_time(_impatient(self.settings), fetch, _LONGEST_EXTRA_S)
            if error is None:
                self.answering.append(source)
            elif not source.is_extra:
                self.errors[source.name] = error

    def lacks_input(self) -> bool:
        return _read(self.settings, lacks_input, self.kind, self.nights.moment)

    def findings(self) -> Iterator[Finding]:
        """One for each cause, as an outage hits several sources alike."""
        yield from self.warnings
        if not (self.errors and self.lacks_input()):
            yield from self._lasting_failure()
            return
        for text, error in {str(error): error for error in self.errors.values()}.items():
            names = [name for name, other in self.errors.items() if str(other) == text]
            code = Code.SOURCE_DOWN if isinstance(error, TransientError) else Code.SOURCE_REFUSED
            yield code.of(self.series, sources=names, cause=error)

    def _lasting_failure(self) -> Iterator[Finding]:
        """A fallback would hide an expired key for good, so a week without official values is told."""
        official = [name for name in self.errors if SOURCES_BY_NAME[name].rank is Rank.OFFICIAL]
        if official and self.kind in (Kind.PEAK, Kind.WEATHER_DAILY):
            age_days = _read(self.settings, days_without_official, self.kind, self.nights.last) or 0
            if is_reminder_due(age_days):
                yield Code.SOURCE_FAILING.of(
                    self.series, source=official[0], days=age_days, cause=self.errors[official[0]]
                )

    def _fetch_history(self) -> None:
        only_gaps_are_left = False
        for source in self.answering:
            fetch = _read(self.settings, Fetch, source, self.nights, Stage.HISTORY)
            is_minor = only_gaps_are_left or source.is_extra
            settings = _impatient(self.settings) if is_minor else self.settings
            error = self._run_in_spare_time(settings, fetch, self.spare_s)
            if error and only_gaps_are_left and not source.is_extra:
                fetch.postpone(self.settings)
            only_gaps_are_left |= not fetch.days_left

    def _run_in_spare_time(self, settings: Settings, fetch: Fetch, longest_s: float) -> PeakcastError | None:
        started = time.monotonic()
        allowed_s = min(longest_s, self.spare_s, self.deadline - started)
        error = self._run(settings, fetch, allowed_s) if allowed_s > 0 else None
        self.spare_s -= time.monotonic() - started
        return error

    def _run(self, settings: Settings, fetch: Fetch, allowed_s: float) -> PeakcastError | None:
        try:
            if fetch.days_left:
                fetch_source(settings, fetch, time.monotonic() + allowed_s)
        except PeakcastError as error:
            log.warning("Fetching %s failed. %s", fetch.name, error)
            return error
        finally:
            if flags := dict(sorted(fetch.recent_flags.items())):
                self.warnings.append(
                    Code.VALUES_FLAGGED.of(self.series, source=fetch.source.name, flags=flags)
                )
        return None

    def _is_outranked(self, source: Source) -> bool:
        """A day that KMA has not published yet is no reason to mix modelled weather into its record."""
        return any(
            other.rank > source.rank and _read(self.settings, is_up_to_date, other, self.nights.last)
            for other in self.answering
        )


def is_reminder_due(age_days: int) -> bool:
    return age_days > _USUAL_AGE_DAYS and not (age_days - _USUAL_AGE_DAYS) % _REMINDER_DAYS


def _fetch_holidays(settings: Settings, nights: Nights, deadline: float) -> None:
    try:
        fetch_holidays(_impatient(settings), nights, deadline)
    except PeakcastError as error:
        log.warning("Fetching holidays failed. %s", error)


def _read(
    settings: Settings,
    query: Callable[Concatenate[sa.Connection, Params], Value],
    *args: Params.args,
    **kwargs: Params.kwargs,
) -> Value:
    """Waits out a restart of the database as a task would, with no task run for so small a thing."""
    delays_s = list(settings.retry_delays)
    while True:
        try:
            with open_store(settings).read() as connection:
                return query(connection, *args, **kwargs)
        except StoreUnavailable:
            if not delays_s:
                raise
            time.sleep(delays_s.pop(0))


def _impatient(settings: Settings) -> Settings:
    """With one retry."""
    return settings.model_copy(update={"retry_delays": settings.retry_delays[:1]})


def _in_background(job: Callable[[], None]) -> Future[None]:
    """On a daemon thread. A task runner would make a cancelled run wait for a hanging service."""
    future: Future[None] = Future()

    def work() -> None:
        try:
            job()
            future.set_result(None)
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=(work,), daemon=True).start()
    return future
