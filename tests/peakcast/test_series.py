from datetime import date

import pytest
import sqlalchemy as sa
from typer.testing import CliRunner

from models.data.calendar import Holiday
from models.errors import InputError
from models.forecast import Product
from peakcast.commands.series import app
from tasks.files.hints import Hints
from tasks.ingest.from_files import import_each
from tasks.monitoring.attention import read_attention
from tasks.publishing.issues import issue_night
from tasks.publishing.publisher import Publisher
from tasks.report.location import report_path
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.forecasts import Mode
from tasks.store.history_reader import load_history, load_history_despite_mistakes
from tasks.store.schema import metadata
from tasks.store.series import get_series
from tests.tasks.ingest.meters import office, put

NIGHT = date(2022, 11, 24)


@pytest.fixture
def settings(database, request, tmp_path, monkeypatch):
    url = request.getfixturevalue("postgres").new_database() if database == "postgres" else None
    monkeypatch.setenv("PEAKCAST_HOME", str(tmp_path))
    if url:
        monkeypatch.setenv("PEAKCAST_DATABASE_URL", url)
    return Settings(home=tmp_path, database_url=url, _env_file=None)


def series(command, answer=None):
    return CliRunner().invoke(app, command, input=answer, catch_exceptions=False)


def import_site(settings, name):
    """Load with weather of its own."""
    path = settings.home / f"{name}.csv"
    office(10).to_frame("load_kw").assign(temp_c=9.5).rename_axis("time").to_csv(path)
    (outcome,) = import_each(open_store(settings), [path], name, Hints())
    assert outcome.refusal is None


def row_counts(settings):
    with open_store(settings).read() as connection:
        count = sa.select(sa.func.count())
        return {name: connection.scalar(count.select_from(table)) for name, table in metadata.tables.items()}


def test_what_is_set_is_listed_reaches_the_models_and_outlives_an_import(settings):
    import_site(settings, "museum")
    series("set museum --station 159,143 --closed mon --day-off 2022-12-05..2022-12-07,2022-12-20")
    series("set museum --no-day-off 2022-12-07")
    import_site(settings, "museum")
    listed = series("list").output
    assert "museum (kW); stations site:museum, 159, 143; closed Monday\n" in listed
    assert "days off: 2022-12-05..2022-12-06, 2022-12-20\n  hourly: 2022-11-14 to 2022-11-23\n" in listed

    calendar = load_history(settings, "museum", NIGHT, NIGHT).calendar
    assert calendar.holiday(date(2022, 12, 6)) is Holiday.TEMPORARY
    assert [day for day in range(4, 13) if calendar.is_working_day(date(2022, 12, day))] == [
        4,
        7,
        8,
        9,
        10,
        11,
    ]
    assert load_history(settings, "national", NIGHT, NIGHT).calendar.is_working_day(date(2022, 12, 6))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("set natonal --closed sun", "no series 'natonal'"),
        ("set national", "Say what to set"),
        ("set national --closed sun --station nowhere", "'nowhere' is not a KMA station"),
        ("set national --closed someday", "'someday' is not a weekday"),
        ("set national --day-off 2022-13-01", "write '2022-13-01' like"),
        ("set national --day-off 2022-12-09..2022-12-01", "must run forwards"),
        ("set national --country Atlantis", "Atlantis"),
        ("set national --products peak,weekly", "weekly"),
        ("set national --station 108=3,159", "weight"),
        ("remove national --yes", "cannot be removed"),
    ],
)
def test_a_mistake_is_named(settings, command, cause):
    with pytest.raises(InputError, match=cause):
        series(command)


def stored(settings, name):
    with open_store(settings).read() as connection:
        return get_series(connection, name)


def shares(settings, name):
    weights = stored(settings, name).weights()
    return dict(zip(stored(settings, name).stations, (weights / weights.sum()).round(2), strict=True))


def test_a_sites_own_weather_stands_alone_and_otherwise_its_main_station_leads(settings):
    import_site(settings, "museum")
    assert shares(settings, "museum") == {"site:museum": 1, "108": 0}
    put(open_store(settings), office(2), "plant")
    series("set plant --station 159,108")
    assert shares(settings, "plant") == {"159": 0.8, "108": 0.2}
    series("set plant --station 159=1,108=3")
    assert shares(settings, "plant") == {"159": 0.25, "108": 0.75}
    series("set museum --station 159=1,108=1")
    import_site(settings, "museum")
    assert shares(settings, "museum") == {"159": 0.5, "108": 0.5, "site:museum": 0}


@pytest.mark.parametrize(("level_mw", "role", "area"), [(2, "site", None), (900, "grid", "jeju")])
def test_only_a_load_of_the_islands_size_is_scored_beside_its_forecast(settings, level_mw, role, area):
    (office(3) / 240 * level_mw).to_frame("load_mw").rename_axis("time").to_csv(
        path := settings.home / "a.csv"
    )
    (outcome,) = import_each(open_store(settings), [path], "new", Hints(stations=("184",)))
    assert outcome.refusal is None
    assert (stored(settings, "new").role, stored(settings, "new").reference_area) == (role, area)


def test_a_series_keeps_its_countrys_holidays_and_gets_the_products_chosen(settings):
    import_site(settings, "museum")
    series("set museum --country us --products peak,hourly")
    import_site(settings, "museum")
    calendar = load_history(settings, "museum", NIGHT, NIGHT).calendar
    thanksgiving, korean_foundation_day = NIGHT, date(2022, 10, 3)
    assert (calendar.is_working_day(thanksgiving), calendar.is_working_day(korean_foundation_day)) == (
        False,
        True,
    )
    issue_night(settings, "museum", NIGHT, Mode.RERUN)
    (verdict,) = read_attention(settings, NIGHT, ["museum"]).verdicts
    assert {outcome.product for outcome in verdict.summary.outcomes} == {"peak", "hourly"}


def test_a_garbled_holidays_file_does_not_cost_a_series_its_own_days_off(settings):
    import_site(settings, "museum")
    series("set museum --day-off 2022-12-06")
    (settings.home / "holidays.csv").write_text("date,kind\nsoon,temporary\n")
    history, (mistake,) = load_history_despite_mistakes(settings, "museum", NIGHT, NIGHT)
    assert "holidays.csv" in str(mistake)
    assert not history.calendar.is_working_day(date(2022, 12, 6))


def test_removing_asks_first(settings):
    put(open_store(settings), office(2))
    with pytest.raises(InputError, match="--yes"):
        series("remove site")
    assert series("remove site", "n\n").exit_code == 1
    assert "site" in series("list").output
    assert "Removed 'site' with 50 values" in series("remove site", "y\n").output
    assert "site" not in series("list").output


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_removing_leaves_what_there_was_before_the_series(settings):
    def add(name):
        import_site(settings, name)
        Publisher(settings, name, NIGHT, NIGHT, Mode.RERUN).publish(NIGHT, Product.PEAK)
        report_path(settings, name, NIGHT).write_text("")

    add("shop-2")
    before = row_counts(settings)
    add("shop")
    grown = {name for name, count in row_counts(settings).items() if count > before[name]}
    assert grown >= {"forecast_values", "product_outcomes", "hourly_weather"}
    series("remove shop --yes")
    assert row_counts(settings) == before
    assert list(settings.folder("reports").iterdir()) == [report_path(settings, "shop-2", NIGHT)]
