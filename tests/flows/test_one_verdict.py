"""The page, the overview, `status`, the alert and the Prefect state agree on every series."""

import json
import os
import random
import re
from datetime import date, datetime, time, timedelta
from html import unescape
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import requests

from models.data.day_table import DAY
from models.data.series import Series
from tasks.ingest.storing import ingest
from tasks.observations.batch import Batch, Kind
from tasks.runtime import clock
from tasks.standin import Fault
from tasks.store.database import open_store
from tasks.store.series import save_series, set_traits
from tests.support.installation import NIGHT
from tests.support.site import serving

STATES = ["good", "warned", "degraded", "failed"]
IN_PREFECT = dict(zip(["Completed", "Warning", "Degraded", "Failed"], STATES, strict=True))
IN_AN_ALERT = dict(zip(["needs a look", "degraded", "failed"], STATES[1:], strict=True))
MIDNIGHT, TEN = clock.issue_time(NIGHT), datetime.combine(NIGHT, time(10))


class Day:
    """A live night of the nation and a healthy shop, and all that may befall it."""

    def __init__(self, job, site, monkeypatch):
        self.job, self.site, self.now = job, site, MIDNIGHT
        monkeypatch.setattr(clock, "now", lambda: self.now)
        job.set(catch_up_nights=0)
        self.add_meter("shop")

    def add_meter(self, name, until=NIGHT, zero_from=date.max):
        times = pd.date_range(until - 21 * DAY, until, freq="h", inclusive="left")
        load = 300 + 100 * np.sin(times.hour / 4) + np.random.default_rng(0).normal(0, 3, len(times))
        rows = pd.DataFrame({"time": times, "value": np.where(times.date < zero_from, load, 0.0)})
        with open_store(self.job.settings).write() as connection:
            save_series(connection, series := Series(name, "kW", ("108",)))
            set_traits(connection, name, products=["peak", "hourly"])
            ingest(connection, series, Batch(Kind.HOURLY, rows, "simulated"))

    def run(self, at):
        self.now = self.job.services.now = at
        self.job.command("run", *(["--at", f"{at:%H:%M}"] if at == TEN else []))

    def status(self):
        return json.loads(self.job.command("status", "--json").out)

    def page(self, path="", **query):
        with mock.patch.dict(os.environ, self.job.environment):
            reply = requests.get(f"{self.site}/reports/{path}", params=query, timeout=60)
        reply.raise_for_status()
        return reply.text

    def top(self, name, **query):
        """The state at the top of a series' page, and the words beside it."""
        state, words = re.search(
            r'id="attention" data-state="(\w+)">(.*?)</(?:ul|p)>\n', self.page(series=name, **query), re.S
        ).groups()
        return state, text_of(words)

    def overview(self, **query):
        rows = re.findall(
            r'<tbody>.*?series=(\w+).*?class="state (\w+)"(.*?)</tbody>', self.page("overview", **query), re.S
        )
        return {name: (state, text_of(words)) for name, state, words in rows}

    def services_fail(self):
        self.job.services.faults["*"] = Fault.DOWN

    def the_reserve_is_thin(self):
        self.job.set(reserve_alert_pct=90)

    def a_file_is_refused(self):
        (path := self.job.settings.folder("inbox") / f"junk-{self.now:%H}.csv").write_text("a,b\n1,2\n")
        os.utime(path, (0, 0))

    def the_holidays_are_garbled(self):
        (self.job.home / "holidays.csv").write_text("date,kind\nsoon,temporary\n")

    def yesterday_was_missed(self):
        forecast = self.job.export("peak", "--date", NIGHT - DAY)["forecast"][0]
        (path := self.job.home / "actual.csv").write_text(
            f"time,value,unit\n{NIGHT - DAY},{forecast / 1.08},MW\n"
        )
        self.job.ok("import", path)

    def a_meter_is_dead(self):
        self.add_meter("dead", zero_from=NIGHT - 2 * DAY)

    def a_meter_is_late(self):
        self.add_meter("late", until=NIGHT - 3 * DAY)

    def a_meter_is_long_gone(self):
        self.add_meter("gone", until=NIGHT - 60 * DAY)


MISHAPS = (
    *(Day.services_fail, Day.the_reserve_is_thin, Day.a_file_is_refused, Day.the_holidays_are_garbled),
    *(Day.yesterday_was_missed, Day.a_meter_is_dead, Day.a_meter_is_late, Day.a_meter_is_long_gone),
)


def text_of(html):
    return " ".join(unescape(re.sub(r"</?code>", "`", re.sub(r"<(?!/?code)[^>]*>", " ", html))).split())


@pytest.fixture
def day(job, monkeypatch):
    with serving(None) as site:
        yield Day(job, site, monkeypatch)


def worst(states):
    return max(states, key=STATES.index, default="good")


def assert_all_agree(day):
    status, overview = day.status(), day.overview()
    told = "\n".join(body.split("What happened:")[1] for body in day.job.webhook.bodies)
    assert set(overview) == {series["name"] for series in status["series"]}
    for series in status["series"]:
        name, state = series["name"], series["state"]
        troubles = [finding for finding in series["findings"] if finding["severity"] != "note"]
        assert day.top(name) == day.top(name, date=NIGHT) or name == "gone"
        (on_page, words), (in_overview, why) = day.top(name, date=NIGHT), overview[name]
        assert on_page == in_overview == state
        assert ("Nothing needs attention" in words) == (state == "good")
        assert bool(troubles) == (state != "good") or state == "idle"
        for finding in troubles:
            assert finding["what"].lower() in words.lower()
            assert finding["advice"] in words
        if state in STATES[1:]:
            assert troubles[0]["what"].lower() in why.lower()
            assert troubles[0]["what"] in told
        elif name != "national":
            assert not re.search(rf"\b{name}\b", told)

    titles = [IN_AN_ALERT[sent["title"].split(": ")[1]] for sent in day.job.webhook.accepted]
    return status, worst(titles), IN_PREFECT[day.job.prefect_run()["state_name"]]


@pytest.mark.parametrize("seed", range(8))
def test_all_who_tell_of_a_day_agree_on_every_series(day, seed):
    chance = random.Random(seed)
    for mishap in {MISHAPS[seed], *chance.sample(MISHAPS, seed % 3)} if seed else ():
        mishap(day)
    day.run(MIDNIGHT)
    status, in_alerts, in_prefect = assert_all_agree(day)
    of_series = [series["state"] for series in status["series"] if series["state"] != "idle"]
    assert (
        status["state"]
        == in_alerts
        == in_prefect
        == worst([*of_series, *("warned" for _ in status["findings"])])
    )

    day.job.services.faults.clear()
    chance.choice(MISHAPS[:3])(day)
    day.run(TEN)
    status, in_alerts, in_prefect = assert_all_agree(day)
    assert STATES.index(in_alerts) >= STATES.index(status["state"]) > 0
    # The update is the nation's alone, as no meter has sent anything since midnight.
    (national,) = (series["state"] for series in status["series"] if series["name"] == "national")
    assert in_prefect == worst([national, *("warned" for _ in status["findings"])])


def test_after_an_update_whose_sources_failed_the_page_begins_with_the_cause_and_the_remedy(day):
    day.run(MIDNIGHT)
    assert day.top("national") == ("good", "Nothing needs attention.")
    day.services_fail()
    day.run(TEN)
    state, words = day.top("national")
    assert (state, day.job.prefect_run()["state_name"]) == ("degraded", "Degraded")
    assert re.match(r"Degraded Fetching .* failed\. .*`peakcast doctor`", words)
    assert day.top("shop")[0] == "good"

    day.job.services.faults.clear()
    day.run(TEN)
    assert day.top("national")[0] == "good"


def test_a_refused_file_marks_no_healthy_series(day):
    day.a_file_is_refused()
    day.run(MIDNIGHT)
    assert {state for state, _ in day.overview().values()} == {"good"}
    assert "A file in the inbox was refused" in day.page("overview")
    assert day.job.prefect_run()["state_name"] == "Warning"


def test_the_newest_night_is_out_of_date_at_any_address_and_an_older_one_is_not(day):
    day.run(MIDNIGHT)
    day.now += timedelta(days=2)
    for query in ({}, {"date": NIGHT}):
        for state, words in (day.top("national", **query), day.overview(**query)["national"]):
            assert (state, "Out of date" in words) == ("warned", True)
    assert "Out of date" not in day.page(series="national", date=NIGHT - DAY)
