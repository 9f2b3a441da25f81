"""A fault of the past must not shape the year and the sales, and a site's own seasons must."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from models.cleaning.diagnosis import diagnose
from models.cleaning.repair import long_range_findings, repair_long_range
from models.data.day_table import DayTable, days_from
from models.data.series import monthly_energy
from models.forecast import Product
from models.registry import Models
from tests.models.year.test_models import hours
from tests.models.year.test_unusual_loads import meter

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NIGHT, FOR_GOOD = date(2022, 3, 1), "2099-01-01"


def known_with(history, *spells, since="2019-01-01"):
    """Each spell is its first day, the day after its last, and a factor."""
    days = np.datetime64(history.hourly.first_day) + np.arange(len(history.hourly))
    load = history.hourly.values.copy()
    for first, end, factor in spells:
        load[(days >= np.datetime64(first)) & (days < np.datetime64(end))] *= factor
    load[days < np.datetime64(since)] = np.nan
    return meter(history, load).known_on(NIGHT)


def levelled(known):
    return repair_long_range(known, diagnose(known))


def notes(known):
    return tuple(map(str, long_range_findings(levelled(known), diagnose(known))))


def coming_months(known):
    """The year's mean load, and the sales, in each of the next ten months."""
    models = Models()
    year, sales = (
        models.get(product, "ensemble").forecast(known) for product in (Product.YEAR, Product.SALES)
    )
    return np.array([hours(year)[str(NIGHT) :].resample("MS").mean()[:10], sales.values[:10]])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spell", "since"),
    [
        (("2021-10-01", "2021-11-01", 0), "2019-01-01"),
        (("2021-01-10", "2021-04-01", 0.5), "2019-01-01"),
        (("2019-05-01", "2019-07-15", 0.5), "2019-01-01"),
        (("2021-12-01", "2022-02-24", 0.5), "2019-01-01"),
        (("2021-12-15", FOR_GOOD, 2), "2019-01-01"),
        (("2021-03-01", FOR_GOOD, 0.5), "2019-01-01"),
        (("2019-06-01", FOR_GOOD, 3), "2019-01-01"),
        (("2021-10-01", FOR_GOOD, 2), "2021-01-01"),
    ],
    ids=[
        "dead",
        "a spell",
        "an early spell",
        "a spell just over",
        "new level",
        "a year ago",
        "in the first year",
        "in a short record",
    ],
)
def test_a_past_fault_leaves_the_coming_months_as_they_should_be(history, spell, since):
    level = spell[2] if spell[1] == FOR_GOOD else 1
    faulty, sound = (coming_months(known_with(history, *spells, since=since)) for spells in ([spell], []))
    np.testing.assert_allclose(faulty, level * sound, rtol=0.05)


@pytest.mark.parametrize("factor", [0, 0.4, 2.5])
@pytest.mark.parametrize("this_year", [("01-10", "03-10"), ("01-01", "02-10"), ("02-07", "04-01")])
def test_what_happens_at_about_the_same_time_every_year_is_kept(history, factor, this_year):
    dates = dict.fromkeys((2019, 2020, 2021), ("01-10", "03-10")) | {2022: this_year}
    known = known_with(
        history, *((f"{year}-{first}", f"{year}-{end}", factor) for year, (first, end) in dates.items())
    )
    np.testing.assert_array_equal(levelled(known).hourly.values, known.hourly.values)
    assert notes(known) == ()


def test_a_closure_with_no_other_year_to_compare_is_kept_and_named(history):
    known = known_with(history, ("2021-07-05", "2021-08-23", 0), since="2021-01-01")
    np.testing.assert_array_equal(levelled(known).hourly.values, known.hourly.values)
    assert notes(known) == (
        "The meter stood still from 2021-07-05 to 2021-08-22, which is taken to be yearly.",
    )


def test_idle_sundays_do_not_pass_for_a_dead_meters_season(history):
    known = known_with(history, ("2021-09-01", "2021-12-01", 0))
    known.hourly.values[5::7] = 0  # The history starts on a Tuesday.
    assert levelled(known).metered.hourly.to_series()["2021-09":"2021-11"].count() == 0


def test_a_new_level_reaches_the_sales_despite_gaps_and_a_few_negative_hours(history):
    known = known_with(history, ("2021-10-16", FOR_GOOD, 2))
    known = replace(known, sales=monthly_energy(known.hourly))
    known.hourly.values[:, 3] = np.nan
    known.hourly.values[100:103, 12] = -1
    sales = levelled(known).sales
    np.testing.assert_allclose(sales, 2 * monthly_energy(history.hourly)[sales.index], rtol=0.03)


def test_a_spike_is_left_out_and_nothing_else(history):
    known = known_with(history)
    known.hourly.values[-400, 12] *= 60
    left_out = np.isnan(levelled(known).hourly.values) & np.isfinite(known.hourly.values)
    assert np.argwhere(left_out).tolist() == [[len(known.hourly) - 400, 12]]


def test_this_years_hours_before_a_new_level_stay_as_metered(history):
    known = known_with(history, ("2022-02-07", FOR_GOOD, 2))
    year = Models().get(Product.YEAR, "modulation").forecast(known)
    np.testing.assert_array_equal(hours(year)["2022-01"], known.hourly.to_series()["2022-01"])
    assert "The forecast is at the level that the load has had since 2022-02-07." in year.notes


def assert_levelled_to(known, expected, rtol=0.05):
    hours = levelled(known).hourly.values
    present = np.isfinite(hours)
    np.testing.assert_allclose(hours[present], expected.hourly.values[present], rtol=rtol)


@pytest.mark.parametrize("lost", [np.nan, 0])
@pytest.mark.parametrize("factor", [2, 1000, 0.001])
def test_a_new_meter_after_weeks_without_one_is_followed(history, lost, factor):
    known = known_with(history, ("2021-10-01", "2021-11-15", lost), ("2021-11-15", FOR_GOOD, factor))
    assert_levelled_to(known, known_with(history, ("2019-01-01", FOR_GOOD, factor)))


def test_a_step_that_is_partly_taken_back_is_followed_both_times(history):
    known = known_with(history, ("2021-05-10", FOR_GOOD, 3), ("2021-11-01", FOR_GOOD, 0.5))
    assert_levelled_to(known, known_with(history, ("2019-01-01", FOR_GOOD, 1.5)))


def test_an_offices_autumn_holidays_do_not_pass_for_a_yearly_step(history):
    days = days_from(date(2017, 1, 1), date(2020, 2, 29))
    load = np.array([np.linspace(50, 60, 24) * (1 + history.calendar.is_working_day(day)) for day in days])
    office = replace(history, hourly=DayTable(days[0], load))
    doubled = np.array(days)[:, None] >= date(2019, 10, 14)
    assert_levelled_to(*(meter(office, load * factor).known_on(NIGHT) for factor in (1 + doubled, 2)))


STANDBY = [(f"{year}-10-10", f"{year + 1}-04-20", 0.001) for year in range(2018, 2022)]


@pytest.mark.parametrize("since", ["2019-01-01", "2020-08-01"])
def test_a_season_on_standby_is_no_change_of_unit(history, since):
    known = known_with(history, *STANDBY, since=since)
    assert_levelled_to(known, known, rtol=0)
    assert notes(known) == ()


def test_a_site_with_a_season_on_standby_can_still_change_its_unit(history):
    known = known_with(history, *STANDBY, ("2021-07-12", FOR_GOOD, 1000))
    assert_levelled_to(known, known_with(history, *STANDBY, ("2019-01-01", FOR_GOOD, 1000)))


def test_a_month_in_the_wrong_unit_is_converted_though_it_comes_twice(history):
    known = known_with(history, ("2020-06-01", "2020-07-01", 1000), ("2021-06-01", "2021-07-01", 1000))
    assert_levelled_to(known, known_with(history))


@pytest.mark.parametrize("factor", [0, 0.5, 2])
def test_a_change_that_is_not_followed_is_named(history, factor):
    known = known_with(history, ("2022-01-10", FOR_GOOD, factor))
    known.hourly.values[:, 12] *= -1  # The steps of a site that exports are left alone.
    assert notes(known) == (
        "The recent load is far from that of a year before, and the forecast may not follow it.",
    )


@pytest.mark.parametrize("lost", [np.nan, 0])
def test_a_new_unit_that_starts_in_a_lull_is_not_converted_week_after_week(history, lost):
    # Monday 17 August is a holiday, so the next Monday is still held against the old unit.
    spells = ("2020-07-07", "2020-08-15", lost), ("2020-08-15", "2020-08-23", 0.3)
    known = known_with(history, *spells, ("2020-08-15", FOR_GOOD, 0.001))
    load = levelled(known).hourly.to_series()
    np.testing.assert_array_equal(load["2020-09":], known.hourly.to_series()["2020-09":])
    assert load.max() < 1000
