"""Fetch what one source can add. Answers are stored as they come, so a retry or a rerun resumes."""

import time
from collections import Counter
from dataclasses import replace
from datetime import date

import pandas as pd
import sqlalchemy as sa

from models.data.day_table import DAY, days_from
from models.data.nights import Nights
from models.data.series import NATIONAL
from tasks.ingest.from_services.needs import Stage, is_up_to_date, newest_request, settle, wanted_days
from tasks.ingest.storing import REVISION_DAYS, ingest
from tasks.observations.batch import Batch, Kind
from tasks.observations.checks import Flag
from tasks.runtime import clock
from tasks.runtime.log import log
from tasks.runtime.settings import Settings
from tasks.sources import coverage, public_holidays
from tasks.sources.base import Request, Source
from tasks.sources.client import Client
from tasks.sources.errors import NoData, RejectedRequest, TransientError
from tasks.sources.registry import SOURCES
from tasks.store import weather_forecasts
from tasks.store.database import open_store
from tasks.store.fetched import known_limit, record_limit
from tasks.store.holidays import set_holidays
from tasks.store.reference import add_reference

_HARMLESS_FLAGS = (Flag.DUPLICATE, Flag.GAP)
# Checking and storing cost much the same for one answer as for many. A kill loses only this much work.
_STORE_EVERY_S = 10
_TRUST_A_LIMIT = 30 * DAY
# So many empty days in a row mean that the service's record has been left behind.
_DRY_DAYS = 366


def usable_sources(settings: Settings, kind: Kind, nights: Nights) -> list[Source]:
    # A host of the operator's own may know better, and the time of its reply then tells.
    is_past = nights.last < clock.today() and settings.open_meteo_url is None
    return [
        source
        for source in SOURCES[kind]
        if source.is_enabled(settings)
        and not (is_past and source.has_hindsight)
        and (not nights.is_update or source.issues or kind is Kind.FINE)
    ]


class Fetch:
    """One stage of one source. It keeps its place, so that `run` can be called again after an error."""

    def __init__(self, connection: sa.Connection, source: Source, nights: Nights, stage: Stage) -> None:
        self.source, self.nights, self.stage = source, nights, stage
        self.name = source.name if stage is Stage.RECENT else f"{source.name} history"
        self.rows = 0
        self.recent_flags: Counter[str] = Counter()
        self._wanted = wanted_days(connection, source, nights, stage)
        limit = known_limit(connection, source.name, since=nights.last - _TRUST_A_LIMIT)
        self._longest_days = 1 if source.kind is Kind.SALES else limit or source.chunk_days
        self._answers: list[tuple[Request, coverage.Answer]] = []
        self._empty_days: Counter[Request] = Counter()
        self._answered = self._failures = 0
        self._honoured_days = 1

    @property
    def days_left(self) -> int:
        return len(set().union(*self._wanted.values()))

    def run(self, settings: Settings, deadline: float) -> None:
        stored_at = time.monotonic()
        try:
            with Client(settings, deadline) as client:
                while self._wanted:
                    self._ask_next(client)
                    if time.monotonic() - stored_at > _STORE_EVERY_S:
                        self._save(settings)
                        log.info("%s: %d days to go.", self.source.title, self.days_left)
                        stored_at = time.monotonic()
        except TransientError:
            # A working service with more history than one night can take is no failure.
            if not (self.stage is Stage.HISTORY and self._answered and time.monotonic() >= deadline):
                self._failures += 1
                if self._failures > 1 and not self.source.issues:  # the range may be more than it can bear
                    self._longest_days = max(1, self._longest_days // 2)
                raise
            log.info("%s: %d older days are left for later nights.", self.source.title, self.days_left)
        finally:
            self._save(settings)
        log.info("%s: %d new rows.", self.source.title, self.rows)

    def postpone(self, settings: Settings) -> None:
        """Let the days that are left wait like any other gap."""
        for whose in list(self._wanted):
            self._give_up(whose)
        self._save(settings)

    def _ask_next(self, client: Client) -> None:
        whose, request = newest_request(self._wanted, self._longest_days)
        try:
            answer = coverage.ask(client, self.source, request, self._honoured_days)
        except RejectedRequest:
            # A service turns down a request for what it no longer keeps.
            is_fleeting = self.source.issues or self.source.is_fleeting
            if not (is_fleeting and request.night < clock.today()):
                raise
            answer = coverage.Answer()
        self._answers.append((request, answer))
        self._answered, self._failures = self._answered + 1, 0
        self._wanted[whose] -= set(days_from(request.first, request.last)) - answer.days_left
        if answer.has_both_ends:
            self._honoured_days = max(self._honoured_days, request.days)
        if answer.longest_days:
            self._longest_days = answer.longest_days
            log.info("%s answers only a part of a range; asking for less at a time.", self.source.title)
        self._empty_days[whose] = 0 if answer.batches else self._empty_days[whose] + request.days
        if not self._wanted[whose]:
            del self._wanted[whose]
        elif self._empty_days[whose] >= _DRY_DAYS:
            self._give_up(whose)

    def _give_up(self, whose: Request) -> None:
        days = self._wanted.pop(whose)
        self._answers.append((replace(whose, first=min(days), last=max(days)), coverage.Answer()))

    def _save(self, settings: Settings) -> None:
        if not self._answers:
            return
        batches = [batch for _, answer in self._answers for batch in answer.batches]
        night = self.nights.last
        with open_store(settings).write() as connection:
            if batches:
                rows = pd.concat([batch.rows for batch in batches], ignore_index=True)
                self._add(connection, replace(batches[0], rows=rows))
            # A service that has lost its data also answers "nothing", and must be asked again.
            is_believed = self.stage is Stage.HISTORY and is_up_to_date(connection, self.source, night)
            for request, answer in self._answers:
                if answer.longest_days:
                    record_limit(connection, self.source.name, answer.longest_days, night)
                elif answer.batches or is_believed:
                    settle(connection, self.source, request)
        self._answers.clear()

    def _add(self, connection: sa.Connection, batch: Batch) -> None:
        nights = self.nights
        if batch.kind is Kind.REFERENCE:
            self.rows += add_reference(connection, batch).added
            return
        if batch.kind is Kind.WEATHER_FORECAST:
            is_late = not nights.is_update and batch.rows["issued_at"].max() > clock.issue_time(nights.last)
            archived = weather_forecasts.archive(connection, batch, is_late)
            added, flags = archived.added, archived.new_flags
        else:
            # What a backfill fetches is history to all of its nights.
            ingested = ingest(
                connection, NATIONAL, batch, nights.last if nights.first == nights.last else None
            )
            added, flags = ingested.added + ingested.revised, ingested.new_flags
        self.rows += added
        if len(flags):
            is_recent = flags["time"] >= pd.Timestamp(nights.last - REVISION_DAYS * DAY)
            self.recent_flags.update(flags.loc[is_recent & ~flags["flag"].isin(_HARMLESS_FLAGS), "flag"])


def update_holidays(settings: Settings, first: date, last: date, deadline: float) -> None:
    """Those of these nights' years and of the next."""
    with Client(settings, deadline) as client:
        for year in range(first.year, last.year + 2):
            try:
                named_days = public_holidays.fetch_year(client, year)
            except NoData:
                continue
            with open_store(settings).write() as connection:
                set_holidays(connection, named_days)
