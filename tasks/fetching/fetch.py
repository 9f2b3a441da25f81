"""Fetch what one source can add. Answers are stored as they come, so a retry or a rerun resumes."""

import time
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd
import sqlalchemy as sa

from models.day_table import DAY
from models.series import NATIONAL
from models.weather import DAILY_FIELDS, LEADS
from tasks import clock
from tasks.batch import Batch, Kind, Rank
from tasks.checks import Flag
from tasks.fetching.needs import Nights, plan_requests, settle
from tasks.ingest import REVISION_DAYS, ingest
from tasks.log import log, track
from tasks.settings import Settings
from tasks.sources.base import Request, Source
from tasks.sources.client import Client
from tasks.sources.errors import NoData, RejectedRequest, TransientError
from tasks.sources.registry import SOURCES
from tasks.sources.services import OPEN_METEO
from tasks.store import weather_forecasts
from tasks.store.database import open_store
from tasks.store.observations import count_by_day
from tasks.store.series import list_series

_HARMLESS_FLAGS = (Flag.DUPLICATE, Flag.GAP)
# Checking and storing cost much the same for one answer as for many. A kill loses only this much work.
_STORE_EVERY_S = 5
_Answer = tuple[Request, Batch | None]


@dataclass
class Fetched:
    """The tally of one source, over all attempts."""

    rows: int = 0
    requests_left: int = 0  # when time ran out
    recent_flags: Counter[str] = field(default_factory=Counter)


def usable_sources(settings: Settings, kind: Kind, night: date) -> list[Source]:
    # Asked about a past day, Open-Meteo's own forecast service answers with hindsight.
    has_hindsight = (
        kind is Kind.WEATHER_FORECAST and night < clock.today() and settings.open_meteo_url is None
    )
    return [
        source
        for source in SOURCES[kind]
        if source.is_enabled(settings) and not (has_hindsight and source.service == OPEN_METEO.name)
    ]


def fetch(settings: Settings, source: Source, nights: Nights, deadline: float, tally: Fetched) -> None:
    with open_store(settings).read() as connection:
        requests = plan_requests(connection, source, nights)
    answers: list[_Answer] = []
    done, stored_at = 0, time.monotonic()
    try:
        with Client(settings, deadline) as client:
            for request in track(requests, source.title):
                answers.append((request, _ask(client, source, request)))
                done += 1
                if time.monotonic() - stored_at > _STORE_EVERY_S:
                    _store(settings, source, answers, nights, tally)
                    stored_at = time.monotonic()
    except TransientError:
        # A working service with more history than one night can take is no failure.
        is_history = request.last < nights.last - REVISION_DAYS * DAY
        if not (done and is_history and time.monotonic() >= deadline):
            raise
        tally.requests_left = len(requests) - done
    finally:
        _store(settings, source, answers, nights, tally)
    if requests:
        log.info("%s: %d new rows.", source.title, tally.rows)


def _ask(client: Client, source: Source, request: Request) -> Batch | None:
    try:
        return source.fetch(client, request)
    except NoData:
        return None
    except RejectedRequest:
        # KMA turns down a request for an issue that it no longer keeps.
        if source.kind is Kind.WEATHER_FORECAST and request.night < clock.today():
            return None
        raise


def _store(
    settings: Settings, source: Source, answers: list[_Answer], nights: Nights, tally: Fetched
) -> None:
    """Store the answers as one batch, and empty the list."""
    if not answers:
        return
    batches = [batch for _, batch in answers if batch]
    with open_store(settings).write() as connection:
        if batches:
            batch = replace(batches[0], rows=pd.concat([batch.rows for batch in batches], ignore_index=True))
            _store_batch(connection, batch, nights, tally)
        for request, _ in answers:
            settle(connection, source, request)
    answers.clear()


def _store_batch(connection: sa.Connection, batch: Batch, nights: Nights, tally: Fetched) -> None:
    if batch.kind is Kind.WEATHER_FORECAST:
        tally.rows += weather_forecasts.archive(connection, batch)
        return
    # What a backfill fetches is history to all of its nights.
    ingested = ingest(connection, NATIONAL, batch, nights.last if nights.first == nights.last else None)
    tally.rows += ingested.added + ingested.revised
    flags = ingested.new_flags
    is_recent = flags["time"] >= pd.Timestamp(nights.last - REVISION_DAYS * DAY)
    tally.recent_flags.update(flags.loc[is_recent & ~flags["flag"].isin(_HARMLESS_FLAGS), "flag"])


def stand_in_for_late_weather(settings: Settings, night: date) -> None:
    """Let each recent day without an observation have its own night's forecast, until one arrives."""
    first = night - REVISION_DAYS * DAY
    with open_store(settings).write() as connection:
        stations = sorted({station for series in list_series(connection) for station in series.stations})
        days = weather_forecasts.daily_for_nights(connection, stations, since=first)
        days = days[(days["lead"] == 1) & days["day"].dt.date.between(first, night - DAY)]
        held = {
            (station, day)
            for station in stations
            for day in count_by_day(connection, Kind.WEATHER_DAILY, station, first, night, Rank.FORECAST)
        }
        is_late = [key not in held for key in zip(days["station"], days["day"].dt.date, strict=True)]
        rows = days.loc[is_late, ["station", "day", *DAILY_FIELDS]].rename(columns={"day": "time"})
        ingest(
            connection, NATIONAL, Batch(Kind.WEATHER_DAILY, rows, "archived-forecast", Rank.FORECAST), night
        )


def night_that_saw_the_weather(settings: Settings, night: date) -> date | None:
    """For a past night without an archived forecast: a later night, by which its weather was observed."""
    with open_store(settings).read() as connection:
        held = weather_forecasts.daily_for_nights(connection, NATIONAL.stations, since=night)
    if night >= clock.today() or (held["night"].dt.date == night).any():
        return None
    return min(night + LEADS * DAY, clock.today())
