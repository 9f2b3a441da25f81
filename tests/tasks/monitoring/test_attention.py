"""Which of a day's runs' findings still stand, and whose they are."""

from datetime import date, datetime

import pytest

from models.errors import ModelError, PeakcastError
from models.findings import Code, Finding
from models.forecast import Product
from models.registry import FACTORIES
from tasks.monitoring.attention import read_attention
from tasks.monitoring.liveness import broke
from tasks.orchestration.closing import close_broken_night, close_night, judge
from tasks.orchestration.opening import NightRun, open_night
from tasks.orchestration.watching import why_unfinished
from tasks.publishing.issues import issue_night, issue_update
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.forecasts import Mode
from tasks.store.runs import RunStatus
from tests.tasks.ingest.meters import office, put

NIGHT, TEN = date(2022, 11, 24), datetime(2022, 11, 24, 10)
REFUSED = Code.FILE_REFUSED.of("b", cause="It is a letter.", folder="inbox-refused", batch="1")


@pytest.fixture
def settings(tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: TEN)
    settings = Settings(home=tmp_path, _env_file=None)
    for name in "ab":
        put(open_store(settings), office(10, TEN), name)
        issue_night(settings, name, NIGHT, Mode.LIVE)
    return settings


def finish(settings, token, found, names=None, **run):
    run = NightRun(NIGHT, token, None, **run)
    open_night.fn(settings, run)
    close_night.fn(settings, run, attention := judge(settings, run, found, names), found, True)
    return attention


def codes(settings, *names):
    return {finding.code for finding in read_attention(settings, NIGHT, names or None).troubles}


def break_models(monkeypatch, product):
    def broken(lookup):
        raise ModelError("a bug")

    for name in FACTORIES[product]:
        monkeypatch.setitem(FACTORIES[product], name, broken)


@pytest.mark.parametrize("run", [{"only_series": "a"}, {"issued_at": TEN}])
def test_a_file_refused_by_a_run_of_other_series_is_told_and_marks_only_its_own(settings, run):
    assert REFUSED in finish(settings, "1", [REFUSED], ["a"], **run).troubles
    assert [Code.FILE_REFUSED in codes(settings, name) for name in "ab"] == [False, True]


def test_a_refused_file_of_an_idle_series_is_told(settings):
    put(open_store(settings), office(3, "2022-01-01"), "gone")
    assert REFUSED.about("gone") in finish(settings, "1", [REFUSED.about("gone")]).troubles


def test_an_update_clears_only_what_it_tried_again(settings):
    outage = Code.SOURCE_DOWN.of("a", sources=["x"], cause="Down.")
    finish(settings, "1", [Code.NOT_FORECAST.of("a", cause="The disk is full."), outage])
    finish(settings, "2", [], ["a"], issued_at=TEN, only_series="a")
    assert codes(settings, "a") & {Code.NOT_FORECAST, Code.SOURCE_DOWN} == {Code.NOT_FORECAST}
    finish(settings, "3", [])
    assert Code.NOT_FORECAST not in codes(settings, "a")


def test_a_cancelled_update_is_no_trouble_and_a_broken_run_of_one_series_is_only_its_own(settings):
    before, cause = codes(settings), Finding.of_text("Stopped.")
    close_broken_night(settings, NightRun(NIGHT, "1", None, issued_at=TEN), RunStatus.CANCELLED, cause)
    assert codes(settings) == before
    close_broken_night(settings, NightRun(NIGHT, "2", None, "b"), RunStatus.CRASHED, cause)
    assert [read_attention(settings, NIGHT, [name]).state for name in "ab"] == ["degraded", "failed"]


def test_a_lesser_product_that_fails_in_an_update_fails_neither_it_nor_a_rerun(settings, monkeypatch):
    break_models(monkeypatch, Product.MINIMUM)
    with pytest.raises(PeakcastError) as raised:
        issue_update(settings, "a", TEN)
    found = [broke(TEN, "a", RunStatus.FAILED, raised.value.finding)]
    assert finish(settings, "1", found, ["a"], issued_at=TEN).state == "degraded"
    put(open_store(settings), office(10, TEN) + 5, "a")
    issue_night(settings, "a", NIGHT, Mode.LIVE)


def test_the_watchdog_names_what_failed_the_night_and_not_a_warning_beside_it(settings, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: TEN.replace(day=25))
    break_models(monkeypatch, Product.PEAK)
    run = NightRun(date(2022, 11, 25), "1", None)
    open_night.fn(settings, run)
    for name in "ab":
        issue_night(settings, name, run.night, Mode.LIVE)
    close_night.fn(settings, run, judge(settings, run, [REFUSED], None), [REFUSED], True)
    assert "a bug" in why_unfinished(settings, run.night).what()
