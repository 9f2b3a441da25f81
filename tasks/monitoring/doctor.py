"""Check each thing that a night depends on, and explain what is wrong."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import StrEnum
from urllib.request import getproxies

from models.errors import InputError, PeakcastError
from tasks.files.operator_files import load_calendar, load_plan, unknown_series_in_plan
from tasks.monitoring.alerts import channels, outbox
from tasks.observations.batch import Kind
from tasks.runtime import clock
from tasks.runtime.log import masked
from tasks.runtime.network import certificate_bundle, prepare_network
from tasks.runtime.settings import Settings
from tasks.sources import public_holidays
from tasks.sources.base import Source
from tasks.sources.bundle import RecordingClient
from tasks.sources.probe import probe
from tasks.sources.registry import SOURCES, SOURCES_BY_NAME
from tasks.sources.reply import Reply
from tasks.sources.services import DATA_GO_KR, KEPCO, KMA_HUB
from tasks.store.database import open_store
from tasks.store.series import list_series

_PROBE_TIMEOUT_S = 20
_KEY_SETTINGS = {service.name: service.key_setting for service in (DATA_GO_KR, KMA_HUB, KEPCO)}


class Verdict(StrEnum):
    OK = "ok"
    OFF = "off"
    WARNING = "warning"  # of something that a night does without
    FAILED = "FAILED"


@dataclass(frozen=True)
class Check:
    subject: str
    verdict: Verdict
    text: str


def examine(settings: Settings, replies: dict[str, list[Reply]] | None = None) -> Iterator[Check]:
    """`replies` is filled with what each source said."""
    kept = {} if replies is None else replies
    yield _check("home", lambda: str(settings.folder()))
    yield _check("database", lambda: _database(settings))
    yield _check("your files", lambda: _operator_files(settings))
    yield _check("network", lambda: _network(settings))
    quick = settings.model_copy(
        update={"request_timeout_s": min(settings.request_timeout_s, _PROBE_TIMEOUT_S)}
    )
    with ThreadPoolExecutor(len(SOURCES_BY_NAME)) as pool:
        yield from pool.map(lambda source: _source(quick, source, kept), SOURCES_BY_NAME.values())
    yield _holidays(quick, kept)
    if not any(
        source.is_enabled(settings) and not source.is_extra for source in SOURCES[Kind.WEATHER_FORECAST]
    ):
        yield Check(
            "weather", Verdict.FAILED, "There is no source of forecasts: set a KMA key or allow Open-Meteo."
        )
    yield from _alerts(settings)


def _check(subject: str, action: Callable[[], str], is_extra: bool = False) -> Check:
    try:
        return Check(subject, Verdict.OK, action())
    except PeakcastError as error:
        return Check(subject, Verdict.WARNING if is_extra else Verdict.FAILED, masked(str(error)))


def _database(settings: Settings) -> str:
    store = open_store(settings)
    with store.write(commit=False):
        return store.location


def _operator_files(settings: Settings) -> str:
    with open_store(settings).read() as connection:
        every_series = list_series(connection)
    for series in every_series:
        load_plan(settings.home, series)
    if unknown := unknown_series_in_plan(settings.home, [series.name for series in every_series]):
        raise InputError(" ".join(map(str, unknown)))
    return f"{len(load_calendar(settings.home).declared)} declared holidays; no mistake in plan.toml."


def _network(settings: Settings) -> str:
    prepare_network(settings)
    # The proxy's address may hold a password, and is not shown.
    route = "through the proxy" if getproxies().keys() & {"https", "all"} else "with no proxy"
    return f"HTTPS goes out {route}, trusting {certificate_bundle(settings) or 'the usual certificates'}."


def _source(settings: Settings, source: Source, replies: dict[str, list[Reply]]) -> Check:
    if not source.is_enabled(settings):
        switch = _KEY_SETTINGS.get(source.service, "PEAKCAST_USE_OPEN_METEO=true")
        return Check(source.name, Verdict.OFF, f"To use it, set {switch}.")

    def ask() -> str:
        with RecordingClient(settings, replies.setdefault(source.name, [])) as client:
            answer = probe(source, client, clock.now())
        if answer.longest_days:
            return "It answers only a part of a range, so runs ask for fewer days at a time."
        return "It answers." if answer.batches else "It answers, but has nothing for the days asked."

    return _check(source.name, ask, source.is_extra)


def _holidays(settings: Settings, replies: dict[str, list[Reply]]) -> Check:
    name, year = public_holidays.NAME, clock.today().year
    if not DATA_GO_KR.has_key(settings):
        return Check(name, Verdict.OFF, f"To use it, set {DATA_GO_KR.key_setting}.")

    def ask() -> str:
        with RecordingClient(settings, replies.setdefault(name, [])) as client:
            return f"It lists {len(public_holidays.fetch_year(client, year))} in {year}."

    return _check(name, ask, is_extra=True)


def _alerts(settings: Settings) -> Iterator[Check]:
    urls = channels.alert_urls(settings)
    if not urls:
        yield Check("alerts", Verdict.OFF, "Nobody will hear of a failure: set PEAKCAST_ALERT_URLS.")
    test = outbox.Alert("peakcast: test", "This is a test from `peakcast doctor`. Nothing is wrong.", False)
    for number, url in enumerate(urls, start=1):
        if outbox.deliver(url, test):
            yield Check(f"alert address {number}", Verdict.OK, "A test message was delivered.")
        else:
            text = (
                "A test message was not delivered: check this entry of PEAKCAST_ALERT_URLS, and its service."
            )
            yield Check(f"alert address {number}", Verdict.FAILED, text)
