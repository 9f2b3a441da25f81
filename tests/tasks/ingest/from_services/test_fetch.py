"""What is asked of a source, night after night, against the stand-in and a real store."""

import math
from dataclasses import replace
from datetime import date, datetime, time

import pandas as pd
import pytest

from models.data.calendar import Calendar, Holiday
from models.data.day_table import DAY
from models.data.nights import Nights
from models.data.series import NATIONAL
from tasks.ingest.from_services import needs
from tasks.ingest.from_services.fetch import Fetch, update_holidays, usable_sources
from tasks.ingest.from_services.held import lacks_input
from tasks.ingest.from_services.late_weather import night_that_saw_the_weather
from tasks.ingest.from_services.needs import Stage
from tasks.ingest.storing import ingest
from tasks.observations.batch import Batch, Kind
from tasks.orchestration.fetching import is_reminder_due
from tasks.runtime import clock
from tasks.sources.client import Client
from tasks.sources.errors import RefusedError, TransientError
from tasks.sources.registry import SOURCES, SOURCES_BY_NAME
from tasks.standin import Fault, StandIn
from tasks.standin.records import Records
from tasks.standin.simulation import simulate
from tasks.store.database import open_store
from tasks.store.holidays import read_holidays
from tasks.store.observations import read_current, read_rows
from tasks.store.series import save_series
from tasks.store.weather_forecasts import read_archive
from tests.tasks.sources.support import NIGHT, day, settings_for

TABLES = simulate(day(-30), day(140))


class Site:
    def __init__(self, standin, home):
        self.standin, self.settings = standin, settings_for(standin.url, home=home)

    def read(self, query, *arguments, **options):
        with open_store(self.settings).read() as connection:
            return query(connection, *arguments, **options)

    def plan(self, name, stage, night=NIGHT, at=time(0)):
        return self.read(Fetch, SOURCES_BY_NAME[name], Nights(night, night, at), stage)

    def fetch(self, name, night=NIGHT, at=time(0), stages=Stage, now=None):
        """Returns how many requests it took."""
        self.standin.now = now or max(clock.issue_time(night), datetime.combine(night, at))
        before = len(self.standin.requests)
        for stage in stages:
            self.plan(name, stage, night, at).run(self.settings, math.inf)
        return len(self.standin.requests) - before

    def set_national_stations(self, *stations):
        with open_store(self.settings).write() as connection:
            save_series(connection, replace(NATIONAL, stations=stations))

    def days(self, kind, owner=NATIONAL.name):
        return sorted(set(self.read(read_current, kind, owner)["time"].dt.date))


@pytest.fixture
def site(tmp_path, monkeypatch):
    """With one station of the nine."""
    monkeypatch.setattr(needs, "STATIONS", {"108"})
    with StandIn(TABLES, clock.issue_time(NIGHT)) as standin:
        yield Site(standin, tmp_path)


@pytest.mark.parametrize(
    ("name", "honoured_days"),
    [("epsis-5min", 1), ("epsis-5min", -1), ("epsis-5min", 3), ("kpx-sukub", 1), ("kpx-sukub", -2)],
)
def test_no_load_is_lost_where_a_range_is_not_honoured_and_the_limit_is_remembered(site, name, honoured_days):
    site.standin.habits.honoured_days[name] = honoured_days
    site.fetch(name, stages=[Stage.RECENT])
    assert site.days(Kind.HOURLY) == [day(offset) for offset in range(-14, 0)]
    assert site.fetch(name, day(6), stages=[Stage.RECENT]) <= math.ceil(6 / abs(honoured_days)) + 1
    assert len(site.read(read_current, Kind.HOURLY, NATIONAL.name)) == 20 * 24


@pytest.mark.parametrize(
    ("name", "honoured_days"), [("epsis-peak", 5), ("kma-asos-daily", -5), ("open-meteo-daily", 5)]
)
def test_nor_are_peaks_or_weather(site, name, honoured_days):
    site.standin.habits.honoured_days[name] = honoured_days
    site.fetch(name, stages=[Stage.RECENT])
    kind = SOURCES_BY_NAME[name].kind
    assert site.days(kind, "108" if kind.is_weather else NATIONAL.name)[:13] == [
        day(n) for n in range(-14, -1)
    ]


def test_a_range_that_keeps_failing_is_asked_for_in_parts(site):
    fetch = site.plan("epsis-5min", Stage.RECENT)
    site.standin.fail_next("epsis-5min", Fault.HTTP_500, times=3)
    for _ in range(3):
        with pytest.raises(TransientError):
            fetch.run(site.settings, math.inf)
    fetch.run(site.settings, math.inf)
    assert (len(site.standin.requests), len(site.days(Kind.HOURLY))) == (3 + 14, 14)


def test_an_old_gap_is_asked_for_with_growing_patience_until_it_is_filled(site):
    peaks = TABLES[Kind.PEAK]
    site.standin.records = Records({Kind.PEAK: peaks[peaks["time"] != str(day(-20))]})
    asked_on = []
    for offset in range(16):
        site.fetch("epsis-peak", day(offset), stages=[Stage.RECENT])
        if site.fetch("epsis-peak", day(offset), stages=[Stage.HISTORY]):
            asked_on.append(offset)
    assert asked_on == [0, 2, 6, 14]
    site.standin.records = Records(TABLES)
    site.fetch("epsis-peak", day(30))
    assert day(-20) in site.days(Kind.PEAK)


def test_a_blocked_fallback_is_not_asked_about_gaps_every_night(site):
    site.fetch("epsis-5min")
    site.standin.faults["kpx-sukub"] = Fault.BAD_KEY
    fetch = site.plan("kpx-sukub", Stage.HISTORY)
    with pytest.raises(RefusedError):
        fetch.run(site.settings, math.inf)
    fetch.postpone(site.settings)
    assert site.fetch("kpx-sukub", day(1), stages=[Stage.HISTORY]) == 0


def test_history_that_outlasts_its_time_is_no_failure_and_the_newest_came_first(site, monkeypatch):
    fetch = site.plan("epsis-5min", Stage.HISTORY)
    # Time runs out with the first reply.
    monkeypatch.setattr(Client, "_seconds_left", lambda client: 0 if site.standin.requests else 60)
    fetch.run(site.settings, deadline=0)
    assert site.days(Kind.HOURLY) == [day(offset) for offset in range(-21, -14)]
    assert site.plan("epsis-5min", Stage.HISTORY).days_left == fetch.days_left > 1000


@pytest.mark.slow
def test_a_first_night_stays_within_a_minute_of_open_meteo_and_later_nights_reach_further(site):
    night = date(2025, 3, 1)
    site.standin.records = Records(simulate(date(2019, 7, 1), date(2025, 3, 20)))
    for name in ("forecast", "previous", "daily", "recent"):
        site.fetch(f"open-meteo-{name}", night)
    assert 500 < 9 * site.standin.open_meteo_calls < 600
    assert site.days(Kind.WEATHER_DAILY, "108")[0] == night - 1014 * DAY
    previous = site.read(read_archive, ["108"]).query("source == 'open-meteo-previous'")
    whole = previous.groupby("issued_at").size().loc[lambda hours: hours == 7 * 24].index
    assert list(whole) == list(pd.date_range(end="2025-02-27 23:00", periods=60))

    assert site.fetch("open-meteo-daily", night) == site.fetch("open-meteo-previous", night) == 0
    site.fetch("open-meteo-daily", night + DAY)
    assert site.days(Kind.WEATHER_DAILY, "108")[0] == night - 2014 * DAY
    assert site.plan("open-meteo-previous", Stage.HISTORY, night + DAY).days_left == 66


def test_open_meteo_overlaps_a_stations_readings_once(site):
    weather = TABLES[Kind.WEATHER_DAILY]
    readings = weather[weather["time"] < str(day(-20))]
    with open_store(site.settings).write() as connection:
        ingest(
            connection,
            NATIONAL,
            Batch(Kind.WEATHER_DAILY, readings.assign(temp_mean_c=readings["temp_mean_c"] + 1), "kma"),
        )
    site.fetch("open-meteo-daily")
    rows = site.read(read_rows, Kind.WEATHER_DAILY, "108", columns=["source"])
    assert rows["source"].value_counts().to_dict() == {"open-meteo-daily": 30, "kma": 10}
    assert site.fetch("open-meteo-daily") == 0


def test_an_update_is_cheap_stops_at_its_last_full_hour_and_the_next_night_completes_the_day(site):
    def update(at):
        nights = Nights(NIGHT, NIGHT, at)
        names = [source.name for kind in SOURCES for source in usable_sources(site.settings, kind, nights)]
        asked = {name: site.fetch(name, at=at, stages=[Stage.RECENT]) for name in names}
        return {name: count for name, count in asked.items() if count}

    site.fetch("epsis-5min", stages=[Stage.RECENT])
    assert site.read(lacks_input, Kind.FINE, datetime.combine(NIGHT, time(10)))
    assert update(time(9, 40)) == {
        "epsis-5min": 1,
        "kma-forecast": 1,
        "open-meteo-forecast": 1,
        "kma-mid": 2,
    }
    assert site.read(read_current, Kind.HOURLY, NATIONAL.name)["time"].max().hour == 8
    assert update(time(10)) == {"epsis-5min": 1}
    assert not site.read(lacks_input, Kind.FINE, datetime.combine(NIGHT, time(10)))
    site.fetch("epsis-5min", at=time(23, 59), stages=[Stage.RECENT])
    site.fetch("epsis-5min", day(1), stages=[Stage.RECENT])
    assert len(site.read(read_current, Kind.HOURLY, NATIONAL.name, NIGHT)) == 24


def test_a_nights_weather_is_judged_by_the_stations_that_the_nation_is_forecast_from(site):
    midnight = datetime.combine(NIGHT, time())
    site.fetch("open-meteo-forecast")
    assert site.read(lacks_input, Kind.WEATHER_FORECAST, midnight)
    site.set_national_stations("108")
    assert not site.read(lacks_input, Kind.WEATHER_FORECAST, midnight)


def test_a_night_that_runs_late_archives_open_meteo_as_late_and_has_its_input(site):
    site.set_national_stations("108")
    midnight, afternoon = datetime.combine(NIGHT, time()), datetime.combine(NIGHT, time(15))
    assert site.read(lacks_input, Kind.WEATHER_FORECAST, midnight)
    site.fetch("open-meteo-forecast", now=afternoon)
    rows = site.read(read_archive)
    assert set(zip(rows["source"], rows["issued_at"], strict=True)) == {
        ("open-meteo-forecast-late", afternoon)
    }
    assert len(rows) == 240
    assert not site.read(lacks_input, Kind.WEATHER_FORECAST, midnight)
    assert site.read(lacks_input, Kind.WEATHER_FORECAST, midnight + DAY)


@pytest.mark.parametrize("hour", [10, 14])
def test_a_night_that_is_retried_after_an_update_fetches_a_forecast_of_its_own(site, hour):
    site.fetch("open-meteo-forecast", at=time(hour))
    retried_at = datetime.combine(NIGHT, time(hour, 30))
    assert [site.fetch("open-meteo-forecast", now=retried_at) for _ in range(2)] == [1, 0]
    assert set(site.read(read_archive)["source"]) == {"open-meteo-forecast", "open-meteo-forecast-late"}


def test_a_past_night_without_a_forecast_gets_the_weather_of_all_its_ten_days(site):
    later = night_that_saw_the_weather(site.settings, NIGHT)
    site.fetch("open-meteo-daily", later, stages=[Stage.RECENT])
    assert site.days(Kind.WEATHER_DAILY, "108")[-10:] == [day(offset) for offset in range(10)]


def test_kpx_forecast_costs_a_call_a_day_and_is_never_load(site):
    assert [site.fetch("kpx-day-ahead", night) for night in (NIGHT, NIGHT, day(1))] == [3, 0, 1]
    query = f"SELECT value FROM reference_forecasts WHERE time = '{NIGHT} 00:00:00' ORDER BY area"
    load_mw = TABLES[Kind.HOURLY].set_index("time")["value"][f"{NIGHT} 00:00"]
    values = site.read(lambda connection: connection.exec_driver_sql(query).scalars().all())
    assert values == [round(0.01 * load_mw), round(0.95 * load_mw)]
    assert site.days(Kind.HOURLY) == []


def test_a_holiday_that_is_declared_or_moved_needs_no_operator(site):
    for declared in (day(3), day(4)):
        site.standin.habits.declared_holidays = {declared: "임시공휴일"}
        update_holidays(site.settings, NIGHT, NIGHT, math.inf)
    calendar = Calendar(site.read(read_holidays))
    assert [calendar.holiday(day(offset)) for offset in (3, 4, 8)] == [
        None,
        Holiday.TEMPORARY,
        Holiday.LIBERATION,
    ]


def test_a_failure_that_a_fallback_hides_is_told_once_a_week():
    assert list(filter(is_reminder_due, range(20))) == [9, 16]
