from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.cleaning.diagnosis import Diagnoser, diagnose
from models.cleaning.faults import Kind, fault_findings
from models.cleaning.repair import mended
from models.data.calendar import Calendar, Holiday
from models.data.day_table import DAY, DayTable, days_from
from models.data.history import History
from models.data.series import Series
from models.findings import Severity
from tests.tasks.ingest.meters import office, since

LOAD = office(60)
AT_WORK = LOAD.where(LOAD > 90, 0)  # switched off at night and on days off


def known_of(load, calendar=None, peaks_only=False):
    history = History(
        Series("site", "kW", ("108",)),
        DayTable.from_series(load.resample("D").max()),
        DayTable.empty(24) if peaks_only else DayTable.from_series(load, 60),
        DayTable.empty(1, 6),
        DayTable.empty(24, 1, 4),
        calendar=calendar or Calendar(),
    )
    return history.known_on(load.index[-1].date() + DAY)


def faults(*meter, least=Severity.NOTE, **options):
    known = known_of(*meter, **options)
    return [str(each) for each in fault_findings(diagnose(known), known.day, "kW") if each.severity >= least]


@pytest.mark.parametrize(
    ("load", "said"),
    [
        (LOAD.mask(LOAD.index == "2022-11-22 03:00", 900), "A freak value on 2022-11-22"),
        (since(LOAD, "2022-11-02", LOAD * 1000), "On 2022-11-02 the load rose to about 1,000 times"),
        (since(LOAD, "2022-11-23", LOAD / 1000), "On 2022-11-23 the load fell to about 1/1,000"),
        (since(AT_WORK, "2022-11-21", AT_WORK / 1000), "On 2022-11-21 the load fell to about 1/1,000"),
        (since(LOAD, "2022-11-19", LOAD * 2.5), "On 2022-11-19 the load rose to about 2.5 times"),
        (since(LOAD, "2022-11-17", LOAD / 2), "On 2022-11-17 the load fell to about 5"),
        (since(LOAD, "2022-11-14", 3 * LOAD - 160), "it is at a new level"),
        (since(AT_WORK, "2022-11-21", AT_WORK * 4), "On 2022-11-21 the load rose to about 4"),
        (since(LOAD, "2022-11-19", 0), "has not moved for 5 days: it has read 0 kW since 2022-11-19"),
        (since(AT_WORK, "2022-11-21", 0), "may be dead"),
        (since(LOAD, "2022-11-23 10:00", 77.7), "has not moved for 14 hours: it has read 77.7 kW"),
        (
            since(since(LOAD, "2022-11-18", 0), "2022-11-21", LOAD),
            "stood still from 2022-11-18 to 2022-11-20",
        ),
        (since(LOAD, "2022-11-23 17:00", 0), "has not moved for 7 hours: it has read 0 kW"),
        (since(LOAD, "2022-11-23 17:00", LOAD / 80), "Since 2022-11-23 17:00 the meter has read about 1"),
        (LOAD[-240:] * 0 + 45, "flat: the load has been 45 kW throughout the last 10 days"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_told_in_one_sentence(load, said):
    (sentence,) = faults(load)
    assert said in sentence


def test_faults_show_in_peaks_alone():
    assert "1,000 times" in faults(since(LOAD, "2022-11-21", LOAD * 1000), peaks_only=True)[0]
    assert "5 days" in faults(since(LOAD, "2022-11-19", 50), peaks_only=True)[0]


@pytest.mark.parametrize(
    "load",
    [
        LOAD,
        AT_WORK,
        LOAD.clip(lower=90),
        130 - LOAD,
        LOAD.between_time("09:00", "17:00"),
        office(30, "2022-09-20"),
    ],
    ids=["office", "off at night", "constant at night", "net of solar", "opening hours", "over Chuseok"],
)
def test_a_sound_meter_has_no_fault_on_any_night(load):
    nights = pd.date_range(load.index[0].normalize(), load.index[-1])[7:]
    assert [said for night in nights for said in faults(load[load.index < night])] == []


def test_a_shutdown_is_no_fault_if_the_base_runs_on_or_it_is_declared():
    assert faults(since(LOAD, "2022-11-17", 80 + np.sin(np.arange(len(LOAD)))), least=Severity.WARNING) == []
    shut = Calendar(dict.fromkeys(days_from(date(2022, 11, 21), date(2022, 11, 25)), Holiday.TEMPORARY))
    assert faults(since(LOAD, "2022-11-21", 0), shut) == []


def test_an_old_step_no_longer_degrades():
    assert faults(since(LOAD, "2022-11-07", LOAD * 2), least=Severity.WARNING) == []


def test_idle_days_are_no_change_of_unit_and_are_forgotten_once_the_load_is_back():
    busy = LOAD + 4 * (LOAD - 80).clip(lower=0)
    shut = since(since(busy, "2022-11-09", 50 + np.sin(np.arange(len(LOAD)))), "2022-11-12", busy)
    assert "new level" in faults(shut[:"2022-11-11"])[0]
    assert faults(shut[:"2022-11-13"], least=Severity.WARNING) == faults(shut) == []


@pytest.mark.parametrize("seed", range(12))
def test_remembering_that_a_record_was_sound_changes_no_diagnosis(seed):
    rng, load, diagnoser = np.random.default_rng(seed), office(800), Diagnoser()
    start = len(load) - rng.integers(24, 24 * 20)
    load.iloc[start : start + rng.choice([1, 5, 30, 100, 999])] *= rng.choice([0, 0.1, 4, 1000])
    last = known_of(load)
    for night in days_from(last.day - 25 * DAY, last.day):
        known = replace(last, day=night, peak=last.peak.known_on(night), hourly=last.hourly.known_on(night))
        assert diagnoser(known) == diagnose(known)
    assert diagnose(last)


@pytest.mark.slow
def test_the_nation_has_no_step_and_no_fault(real_history):
    nights = days_from(date(2005, 1, 1), date(2023, 12, 31))[::19]
    assert [fault for night in nights for fault in diagnose(real_history.known_on(night, leads=0))] == []


@pytest.mark.slow
def test_real_zones_show_their_step_and_their_outages(data_folder):
    zones = pd.read_csv(data_folder / "other_series" / "zones_hourly.csv", index_col=0, parse_dates=True)
    found = {
        name: diagnose(known_of(zones[name], Calendar.of_country("US")))
        for name in ("zone_3", "zone_4", "zone_10")
    }
    (step,) = found["zone_10"]
    assert (step.kind, step.first_day, step.factor) == (
        Kind.NEW_LEVEL,
        date(2008, 1, 2),
        pytest.approx(2.8, abs=0.3),
    )
    assert {fault.kind for fault in found["zone_4"]} == {Kind.SPIKE}
    assert (
        mended(known_of(zones["zone_4"]).hourly, found["zone_4"]).to_series().min()
        > 100
        > zones["zone_4"].min()
    )
    assert found["zone_3"] == []
