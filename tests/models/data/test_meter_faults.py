from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.cleaning.faults import find_faults
from models.cleaning.steps import find_steps
from models.data.calendar import Calendar, Holiday
from models.data.day_table import DAY, DayTable, days_from
from models.data.history import History
from models.data.series import Series
from tests.tasks.ingest.meters import office, since

LOAD = office(60)
AT_WORK = LOAD.where(LOAD > 90, 0)  # switched off at night and on days off


def faults(load, calendar=None, peaks_only=False):
    history = History(
        Series("site", "kW", ("108",)),
        DayTable.from_series(load.resample("D").max()),
        DayTable.empty(24) if peaks_only else DayTable.from_series(load, 60),
        DayTable.empty(1, 6),
        DayTable.empty(24, 1, 4),
        calendar=calendar or Calendar(),
    )
    return find_faults(history.known_on(load.index[-1].date() + DAY))


@pytest.mark.parametrize(
    ("load", "said"),
    [
        (LOAD.mask(LOAD.index == "2022-11-22 03:00", 900), "spike of 900 kW on 2022-11-22 03:00"),
        (since(LOAD, "2022-11-02", LOAD * 1000), "On 2022-11-02 the load rose to about 1,000 times"),
        (since(LOAD, "2022-11-23", LOAD / 1000), "On 2022-11-23 the load fell to about 1/1,000"),
        (since(AT_WORK, "2022-11-21", AT_WORK / 1000), "On 2022-11-21 the load fell to about 1/1,000"),
        (since(LOAD, "2022-11-19", LOAD * 2.5), "On 2022-11-19 the load rose to about 2.5 times"),
        (since(LOAD, "2022-11-17", LOAD / 2), "On 2022-11-17 the load fell to about 5"),
        (since(LOAD, "2022-11-14", 3 * LOAD - 160), "it is at a new level"),
        (since(AT_WORK, "2022-11-21", AT_WORK * 4), "On 2022-11-21 the load rose to about 4"),
        (since(LOAD, "2022-11-19", 0), "has not moved for five days: it has read 0 kW since 2022-11-19"),
        (since(AT_WORK, "2022-11-21", 0), "may be dead"),
        (since(LOAD, "2022-11-23 10:00", 77.7), "has not moved for 14 hours: it has read 77.7 kW"),
        (since(since(LOAD, "2022-11-18", 0), "2022-11-21", LOAD), "did not move for three days"),
        (LOAD[-240:] * 0 + 45, "flat: the load has been 45 kW throughout the last ten days"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_told_in_one_sentence(load, said):
    (sentence,) = faults(load)
    assert said in sentence


def test_faults_show_in_peaks_alone():
    assert "1,000 times" in faults(since(LOAD, "2022-11-21", LOAD * 1000), peaks_only=True)[0]
    assert "five days" in faults(since(LOAD, "2022-11-19", 50), peaks_only=True)[0]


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
    assert faults(since(LOAD, "2022-11-17", 80 + np.sin(np.arange(len(LOAD))))) == []
    shut = Calendar(dict.fromkeys(days_from(date(2022, 11, 21), date(2022, 11, 25)), Holiday.TEMPORARY))
    assert faults(since(LOAD, "2022-11-21", 0), shut) == []


def test_an_old_step_is_no_longer_told():
    assert faults(since(LOAD, "2022-11-07", LOAD * 2)) == []


@pytest.mark.slow
def test_the_nation_has_no_step_and_no_fault(real_history):
    assert find_steps(real_history.hourly, Calendar()) == find_steps(real_history.peak, Calendar()) == []
    nights = days_from(date(2005, 1, 1), date(2023, 12, 31))[::9]
    assert [said for night in nights for said in find_faults(real_history.known_on(night, leads=0))] == []
