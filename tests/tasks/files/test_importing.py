import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from models.data.series import NATIONAL, Role, Series
from models.errors import InputError
from peakcast.commands.import_files import import_files
from tasks.observations.batch import Kind
from tasks.store.observations import last_row_ids
from tasks.store.series import find_series
from tests.tasks.files.forms import as_xlsx, as_zip, hours_csv, peaks_csv, stored

CAMPUS = "Date,Holi,Temp,Humi,Consumption\n" + "".join(
    f"{at},0,{at.hour},50,{1000 + at.hour}\n" for at in pd.date_range("2020-01-01", periods=48, freq="h")
)


def counts(outcome):
    found = outcome.tables[0].stored[0].counts
    return found.added, found.unchanged, found.revised, found.flagged


def series_of(store, name):
    with store.read() as connection:
        return find_series(connection, name)


def row_ids(store):
    with store.read() as connection:
        return last_row_ids(connection)


def test_importing_again_changes_nothing_and_a_correction_is_a_revision(save, store, bring):
    text = peaks_csv().replace("2023-01-07,70000.000", "2023-01-07,-")
    assert counts(*bring(save(text))) == (19, 0, 0, 1)
    before = row_ids(store)
    assert counts(*bring(save(text))) == (0, 19, 0, 1)
    assert row_ids(store) == before
    assert counts(*bring(save(peaks_csv().replace("70700.000", "70701", 1)))) == (1, 18, 1, 0)
    assert stored(store, Kind.PEAK)["2023-01-01"] == 70_701


def test_a_dry_run_counts_as_the_real_one_and_stores_nothing(save, store, bring):
    files = save(peaks_csv(level=700), "a.csv"), save(peaks_csv(days=30, level=700), "b.csv")
    before = row_ids(store)
    dry = bring(*files, series="jeju", dry_run=True)
    assert (row_ids(store), series_of(store, "jeju")) == (before, None)
    assert dry == bring(*files, series="jeju")
    assert counts(dry[1]) == (10, 20, 0, 0)


def test_a_zip_goes_in_whole_or_not_at_all_and_other_files_go_on(save, store, bring):
    bad = as_zip({"a.csv": peaks_csv(), "b.csv": peaks_csv("2023-02-01") + "2023-03-01,x\n"})
    folder = save(bad, "in/1.zip").parent
    save(peaks_csv("2022-01-01"), "in/2.csv")
    save("locked", "in/~$2.csv")
    refused, imported = bring(folder)
    assert "1.zip/b.csv: row 22: 'x'" in refused.refusal
    assert imported.refusal is None
    assert set(stored(store, Kind.PEAK).index.year) == {2022}


def test_a_missing_file_and_an_empty_folder_are_named(tmp_path, bring):
    (tmp_path / "empty").mkdir()
    missing, empty = bring(tmp_path / "absent.csv", tmp_path / "empty")
    assert "absent.csv: cannot be read" in missing.refusal
    assert "empty: the folder holds no" in empty.refusal


@pytest.mark.parametrize("is_empty", [True, False])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("단위: MWh\n" + hours_csv(level=60e6), "--unit kWh"),
        (peaks_csv(level=7_000), "--unit 만kW"),
        (hours_csv(level=700), "a region's or a meter's load"),
        ("연도,1월,2월,3월\n2023,48755,45187,43074\n", "--unit GWh"),
        (peaks_csv("2021-01-01", days=400) + peaks_csv("2023-01-01", level=70e6), "--unit kW"),
    ],
    ids=range(5),
)
def test_a_level_far_from_the_series_is_refused_with_its_likely_cause(
    save, store, bring, is_empty, text, cause
):
    if not is_empty:
        bring(save(peaks_csv("2022-06-01"), "held.csv"))
    before = row_ids(store)
    (outcome,) = bring(save(text))
    assert cause in outcome.refusal
    assert row_ids(store) == before


def test_a_large_region_is_told_from_the_nation_by_what_is_held(save, bring):
    bring(save(peaks_csv("2022-06-01"), "held.csv"))
    assert "a region's" in bring(save(hours_csv(level=27_000)))[0].refusal


def test_the_same_days_at_another_level_need_the_users_word(save, store, bring):
    bring(save(hours_csv(level=600), "a.csv"), series="jeju")
    path = save(hours_csv(level=900), "b.csv")
    assert "1.5 times what the series holds for the same dates" in bring(path, series="jeju")[0].refusal
    bring(path, series="jeju", accept_level=True)
    assert stored(store, Kind.HOURLY, "jeju").iloc[0] == 900


def test_growth_over_decades_is_no_misfit(save, bring):
    outcomes = bring(save(peaks_csv(), "a.csv"), save(peaks_csv("1993-01-01", level=19_000), "b.csv"))
    assert [outcome.refusal for outcome in outcomes] == [None, None]


@pytest.mark.parametrize("number", ["85.183", "85,183"])
def test_the_series_level_settles_a_doubtful_separator(save, store, bring, number):
    bring(save(f"date;peak\n2016-08-12;{number}\n"))
    assert list(stored(store, Kind.PEAK)) == [85_183]


def test_a_series_keeps_its_first_unit_and_takes_new_stations(save, store, bring):
    bring(save(hours_csv(level=600)), series="jeju")
    assert series_of(store, "jeju") == Series("jeju", "MW", ("108",), Role.GRID, reference_area="jeju")
    bring(save(hours_csv("2023-02-01", level=600_000)), series="jeju", unit="kWh", stations=("184,Busan",))
    assert series_of(store, "jeju") == Series("jeju", "MW", ("184", "159"), Role.GRID, reference_area="jeju")
    assert stored(store, Kind.HOURLY, "jeju")["2023-02-01 00:00"] == 600


def test_a_weather_files_station_is_not_the_series(save, store, bring):
    bring(save("날짜,평균기온\n2018-01-03,-4.7\n"), stations=("184",))
    assert series_of(store, "national") == NATIONAL
    assert list(stored(store, Kind.WEATHER_DAILY, "184", "temp_mean_c")) == [-4.7]


def test_a_meters_own_weather_goes_to_a_private_station_and_its_name_stays_text(save, store, bring):
    name = "=a'); DROP TABLE series; --/../<b>"
    bring(save(CAMPUS), series=name)
    bring(save(CAMPUS), series=name, stations=("133",))
    assert series_of(store, name) == Series(name, "kW", (f"site:{name}", "133"))
    assert stored(store, Kind.WEATHER_HOURLY, f"site:{name}", "temp_c")["2020-01-02 07:00"] == 7
    assert stored(store, Kind.WEATHER_HOURLY, "133", "temp_c").empty


def test_sheets_for_the_same_days_need_choosing(save, store, bring):
    east, west = ([line.split(",") for line in peaks_csv(level=mw).splitlines()] for mw in (700, 710))
    path = save(as_xlsx(east=east, west=west), "regions.xlsx")
    assert "pick one with --sheet" in bring(path, series="region")[0].refusal
    bring(path, series="region", sheet="West")
    assert stored(store, Kind.PEAK, "region")["2023-01-07"] == 710


@pytest.mark.parametrize("flags", [{"series": " "}, {"unit": "horses"}, {"stations": ("Atlantis",)}])
def test_bad_flags_are_refused_before_any_file(save, bring, flags):
    with pytest.raises(InputError):
        bring(save(peaks_csv()), **flags)


def test_the_command_sums_up_the_good_files_and_names_every_bad_one(save, tmp_path, monkeypatch):
    monkeypatch.setenv("PEAKCAST_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("PEAKCAST_DATABASE_URL", raising=False)
    app = typer.Typer()
    app.command()(import_files)
    paths = save("x", "bad1.csv"), save(CAMPUS, "[b]good.csv"), save("", "bad2.csv")
    result = CliRunner().invoke(app, [*map(str, paths), "--series", "campus"])
    for expected in (
        "[b]good.csv (CSV, UTF-8, commas)",
        "hourly load of 'campus' in kW (from kWh), 2020-01-01 00:00 to 2020-01-02 23:00",
        "48 added, 0 unchanged, 0 revised, 0 flagged",
        "Seoul is the default",
        "Imported 1 of 3 files.",
    ):
        assert expected in result.stdout
    assert isinstance(result.exception, InputError)
    assert "bad1.csv" in str(result.exception) and "bad2.csv" in str(result.exception)
