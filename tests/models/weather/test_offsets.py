import numpy as np
import pytest

from models.data.day_table import DAY, DayTable
from models.data.weather import SOLAR, TEMP_MEAN
from models.weather.offsets import source_offsets
from tests.models.weather.common import FIRST, OBSERVED

WEATHER = np.tile(OBSERVED.values[:365], (4, 1, 1))
OFFSET = np.array([2.2, 2.0, 2.5, -9.0, 0.0, 1.5])


def table(start, stop, offset=0.0):
    return DayTable(FIRST + start * DAY, WEATHER[start:stop] + offset)


def test_an_overlap_gives_each_fields_offset_from_the_first_day_after_it():
    to_measured, to_modelled = source_offsets(table(0, 1095), table(730, 1460, -OFFSET))
    assert not to_measured.any()
    assert abs(to_modelled[365:] - OFFSET).max() < 0.1


def test_without_an_overlap_the_usual_offset_moves_towards_what_the_climate_says():
    _, added = source_offsets(table(0, 1095), table(1095, 1460, -OFFSET))
    assert added[0, 0, [TEMP_MEAN, SOLAR]].tolist() == [1.4, 0]
    assert 1.65 < added[-1, 0, TEMP_MEAN] < 1.85


def test_later_days_move_no_earlier_offset():
    _, whole = source_offsets(table(0, 1200), table(1000, 1460, -OFFSET))
    _, early = source_offsets(table(0, 1100), table(1000, 1100, -OFFSET))
    np.testing.assert_allclose(early, whole[:100])


def test_a_record_that_opens_with_years_of_modelled_weather_stays_on_that_basis():
    to_measured, to_modelled = source_offsets(table(730, 1460), table(0, 1095, -OFFSET))
    assert not to_modelled.any()
    assert to_measured[-1, 0] == pytest.approx(-OFFSET, abs=0.1)


def test_a_station_that_was_never_measured_is_left_alone():
    measured = table(0, 1095)
    measured.values[:, 1] = np.nan
    _, added = source_offsets(measured, table(1095, 1460, -OFFSET))
    assert added[:, 0].any() and not added[:, 1].any()
