import doctest
import subprocess
import sys
import warnings
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import peakcast
from models.data.calendar import Calendar
from tests.support.installation import NIGHT, STATIONS

COLUMNS = ["forecast", "q05", "q10", "q50", "q90", "q95"]


def simulated(first="2023-01-01", last="2023-04-30", zone=None, country="KR"):
    """A load that follows the wall clock, the country's working days and each hour's temperature."""
    rng = np.random.default_rng(0)
    times = pd.date_range(first, f"{last} 23:00", freq="h", tz=zone)
    wander = np.convolve(rng.normal(size=len(times) + 11), np.ones(12), "valid")
    temp_c = 2 + wander - 3 * np.cos(2 * np.pi * (times.hour - 3) / 24).to_numpy()
    calendar = Calendar.of_country(country)
    is_open = [calendar.is_working_day(moment.date()) and 9 <= moment.hour < 18 for moment in times]
    load = 1000 + 200 * np.array(is_open) - 8 * temp_c + rng.normal(0, 2, len(times))
    return pd.Series(load, times), pd.DataFrame({"temp_c": temp_c}, times)


LOAD, WEATHER = simulated()


def error_pct(rows):
    return 100 * (rows["forecast"] / rows["actual"] - 1).abs().mean()


@pytest.mark.parametrize(("lead", "at"), [(1, "00:00"), (1, "10:00"), (3, "08:00")])
def test_a_backtest_gives_what_forecast_would_have(lead, at):
    issue = pd.Timestamp(f"2023-04-20 {at}")
    day = str((issue + pd.Timedelta(days=lead - 1)).date())
    made = peakcast.forecast(LOAD[LOAD.index < issue], WEATHER, days=lead)
    replayed = peakcast.backtest(LOAD, WEATHER, day, day, lead=lead, at=at)
    assert (list(made.columns), made.index[0]) == (COLUMNS, issue)
    pd.testing.assert_frame_equal(replayed[COLUMNS], made.loc[day], rtol=1e-8)
    assert replayed["actual"].equals(LOAD[replayed.index])


def test_the_course_of_the_temperature_counts():
    daily = WEATHER["temp_c"].resample("D").agg(temp_mean_c="mean", temp_min_c="min", temp_max_c="max")
    by_hour, by_day = (peakcast.backtest(LOAD, weather, "2023-04-17") for weather in (WEATHER, daily))
    assert error_pct(by_hour) < 0.7 * error_pct(by_day)


@pytest.mark.parametrize(
    ("first", "last", "hours"), [("2023-01-01", "2023-03-12", 23), ("2023-09-01", "2023-11-05", 25)]
)
def test_a_day_on_which_the_clock_changes(first, last, hours):
    load, weather = simulated(first, last, "America/New_York", "US")
    made = peakcast.forecast(load.iloc[:-hours], weather.tz_convert("UTC"), days=1, country="US")
    assert made.index.equals(load.index[-hours:])
    np.testing.assert_allclose(made["forecast"], load.iloc[-hours:], rtol=0.06)
    replayed = peakcast.backtest(load, weather, last, last, country="US")
    pd.testing.assert_frame_equal(replayed, made.assign(actual=load), rtol=1e-8)


def test_a_countrys_holidays_count():
    load, weather = simulated("2023-01-01", "2023-07-04", country="US")
    noon = {
        country: peakcast.backtest(load, weather, "2023-07-04", country=country)["forecast"].iloc[12]
        for country in ("US", None)
    }
    assert noon["US"] == pytest.approx(load["2023-07-04 12:00"], abs=50)
    assert noon[None] > noon["US"] + 120


def test_cloud_stands_in_for_radiation():
    cloud = np.random.default_rng(1).uniform(0, 10, len(LOAD) // 24).repeat(24)
    load = LOAD + 20 * cloud * LOAD.index.hour.isin(range(10, 16))
    seen, unseen = (
        peakcast.backtest(load, each, "2023-04-17") for each in (WEATHER.assign(cloud_tenths=cloud), WEATHER)
    )
    assert error_pct(seen) < 0.7 * error_pct(unseen)


def test_finer_load_is_averaged_and_an_unfinished_hour_is_forecast():
    quarters = LOAD.resample("15min").ffill()
    pd.testing.assert_frame_equal(
        peakcast.forecast(quarters[:"2023-04-20 10:30"]), peakcast.forecast(LOAD[:"2023-04-20 09:00"])
    )


def test_a_biased_forecast_with_gaps_is_learnt_and_the_weather_that_came_is_never_seen():
    biased = WEATHER + 4
    biased = biased[(np.arange(len(biased)) % 5 > 0) & (biased.index.date != date(2023, 4, 25))]

    def replay(weather, given):
        with pytest.warns(UserWarning, match="for 1 of the days"):
            return peakcast.backtest(LOAD, weather, "2023-04-18", "2023-04-25", weather_forecast=given)

    rows = replay(WEATHER, biased)
    assert abs((rows["forecast"] - rows["actual"])[:"2023-04-24"].mean()) < 8  # 4 degrees are 32
    other = WEATHER.copy()
    other.loc["2023-04-25":] += 10
    pd.testing.assert_frame_equal(replay(other, biased), rows)


def test_issues_that_split_the_day_are_joined_and_the_hours_seen_complete_it():
    def replay(given):
        return peakcast.backtest(LOAD, WEATHER, "2023-04-25", "2023-04-25", 2, "08:00", given)

    hours = WEATHER.index
    each_morning = WEATHER.assign(
        issued_at=(hours - pd.Timedelta(hours=32)).normalize() - pd.Timedelta(hours=16)
    )
    assert error_pct(replay(each_morning)) < 1.5 * error_pct(replay(WEATHER))
    issue = pd.Timestamp("2023-04-25 08:00")
    with warnings.catch_warnings(action="error"):
        made = [
            peakcast.forecast(
                LOAD[hours < issue], WEATHER[hours < issue], days, weather_forecast=WEATHER[issue:]
            )
            for days in (1, 2)
        ]
    pd.testing.assert_frame_equal(made[0], made[1][:16], rtol=1e-8)


def test_a_forecasts_hours_count_only_as_far_as_they_have_earned():
    def error_with(given):
        return error_pct(peakcast.backtest(LOAD, WEATHER, "2023-04-10", "2023-04-29", weather_forecast=given))

    def summary(hours):
        return hours["temp_c"].resample("D").agg(temp_mean_c="mean", temp_min_c="min", temp_max_c="max")

    moved = WEATHER.shift(-5, freq="h")["2023-01-01":"2023-04-29"]
    assert error_with(moved) < 1.02 * error_with(summary(moved))
    assert error_with(WEATHER) < 0.8 * error_with(summary(WEATHER))


def test_an_impossible_temperature_is_a_gap_with_a_warning():
    past, spoiled = LOAD[:"2023-04-19"], WEATHER + 20
    sound = peakcast.forecast(past, spoiled, days=1)["forecast"]
    spoiled.loc["2023-04-20 14:00"] = -50
    with pytest.warns(UserWarning, match="cannot be true, taken as gaps"):
        made = peakcast.forecast(past, spoiled, days=1)["forecast"]
    np.testing.assert_allclose(made, sound, rtol=0.01)


def test_a_warning_names_no_unit_that_was_not_given():
    with pytest.warns(UserWarning, match="has not moved") as told:
        peakcast.forecast(
            LOAD[:"2023-04-19"].mask(lambda load: load.index >= "2023-04-17", 900), WEATHER, days=1
        )
    assert not any("MW" in str(warning.message) for warning in told)


def test_a_load_may_change_its_step():
    mixed = pd.concat([LOAD.resample("15min").ffill()[:"2023-03-31"], LOAD["2023-04-01":]])
    pd.testing.assert_frame_equal(peakcast.forecast(mixed), peakcast.forecast(LOAD))


def test_a_forecast_issued_too_late_is_not_used():
    late = WEATHER.assign(issued_at=WEATHER.index.normalize() + pd.Timedelta(minutes=30))
    with pytest.raises(ValueError, match="issued in time"):
        peakcast.backtest(LOAD, WEATHER, "2023-04-25", "2023-04-25", weather_forecast=late)


def test_a_short_history_gets_the_fallback_and_says_so():
    with pytest.warns(UserWarning, match="21 days.*seasonal-naive"):
        assert len(peakcast.forecast(LOAD[:"2023-01-10"])) == 48


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({"load": [1, 2]}, "must be a pandas Series"),
        ({"load": LOAD.reset_index(drop=True)}, "index of `load` must be times"),
        ({"load": LOAD.resample("D").mean()}, "hourly or finer"),
        ({"load": LOAD.astype(str) + " MW"}, "must hold numbers"),
        ({"load": pd.concat([LOAD, LOAD + 1])}, "different values for one time"),
        ({"load": LOAD * np.nan}, "has 0 values"),
        ({"weather": WEATHER.rename(columns={"temp_c": "T"})}, "needs a column `temp_c`"),
        ({"weather": WEATHER * 1.8 + 60}, "Fahrenheit"),
        ({"weather": WEATHER.replace(WEATHER["temp_c"].max(), -999)}, "falls to -999"),
        ({"weather": WEATHER.assign(humidity_pct=0.7)}, "in percent"),
        ({"weather": WEATHER.assign(cloud_tenths=80)}, "divide percent by 10"),
        ({"weather": None, "weather_forecast": WEATHER}, "needs `weather` too"),
        ({"country": "Narnia"}, "no holidays for 'Narnia'"),
        ({"lead": 11}, "from 1 to 10"),
        ({"at": "25:00"}, "time of day"),
        ({"start": "01/02/2023"}, "must be a day"),
        ({"start": "2023-04-02", "end": "2023-04-01"}, "is after `end`"),
        ({"start": "2030-01-01", "end": "2030-01-02"}, "runs from 2023-01-01 to 2023-04-30"),
    ],
)
def test_bad_input_is_named(arguments, says):
    with pytest.raises(peakcast.InputError, match=says):
        peakcast.backtest(**{"load": LOAD, "weather": WEATHER} | arguments)


def python(program):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)


def test_importing_loads_nothing_and_using_it_changes_no_setting_or_logger():
    ran = python(
        "import logging, os, sys; before = dict(os.environ); import peakcast\n"
        "assert not {'pandas', 'models', 'tasks'} & set(sys.modules)\n"
        "peakcast.forecast, peakcast.Database\n"
        "assert 'prefect' not in sys.modules and dict(os.environ) == before\n"
        "assert not logging.root.handlers and 'peakcast' not in logging.root.manager.loggerDict"
    )
    assert (ran.returncode, ran.stderr) == (0, "")


@pytest.mark.parametrize(("namesake", "name"), [("models.py", "forecast"), ("tasks.py", "Database")])
def test_a_namesake_in_the_folder_is_named(namesake, name, tmp_path):
    Path(namesake).write_text("")
    assert f"ImportError: {tmp_path / namesake} hides" in python(f"from peakcast import {name}").stderr


def test_the_database_gives_the_rows_of_export(job, tmp_path):
    job.run()
    database = peakcast.Database(job.home)
    hours = database.forecasts("hourly", start=NIGHT, end=NIGHT)
    assert hours["forecast"].tolist() == job.export("hourly", "--date", NIGHT)["forecast"].tolist()
    assert hours.index[0] == pd.Timestamp("2023-08-08T00:00+09:00")
    (error,) = database.errors("peak", end="2023-08-07").itertuples()
    assert error.actual == database.observations("peak").loc["2023-08-07", "value"]
    assert len(database.observations("weather", start="2023-08-01", end="2023-08-01")) == len(STATIONS)
    with pytest.raises(peakcast.InputError, match="no series 'jeju'"):
        database.forecasts(series="jeju")
    with pytest.raises(peakcast.InputError, match=r"no peakcast\.db"):
        peakcast.Database(tmp_path / "nowhere")


def test_the_examples_of_the_manual_run(job, monkeypatch):
    monkeypatch.setenv("PEAKCAST_HOME", str(job.home))
    page = Path(__file__).parents[2] / "docs" / "python.md"
    test = doctest.DocTestParser().get_doctest(page.read_text().replace("```", "\n"), {}, page.name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert (failed, attempted > 10) == (0, True)
