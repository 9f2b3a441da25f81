from datetime import date

import numpy as np
import pytest

from models.data.day_table import DAY
from models.forecast import Product
from models.peak.seasonal_naive import SeasonalNaive
from models.registry import Models
from tests.models.peak.histories import HISTORY, assert_sound, filled


@pytest.mark.parametrize(
    ("day", "repeated"),
    [
        (date(2023, 7, 12), date(2023, 7, 5)),
        (date(2023, 6, 6), date(2023, 6, 4)),  # a holiday repeats a Sunday
        (date(2023, 6, 13), date(2023, 5, 30)),  # and is not itself repeated
    ],
)
def test_which_day_is_repeated(day, repeated):
    assert SeasonalNaive().forecast(HISTORY.known_on(day)).values[0] == HISTORY.peak.on(repeated)


def test_one_peak_from_years_ago_is_enough():
    only = date(2020, 2, 4)
    result = (
        Models()
        .get(Product.PEAK, "seasonal-naive")
        .forecast(filled(filled(HISTORY, end=only), first=only + DAY).known_on(date(2023, 7, 12)))
    )
    assert_sound(result)
    assert (result.values == HISTORY.peak.on(only)).all()
    assert "2020-02-04" in result.notes[0]


def test_stale_peaks_widen_the_interval():
    history = filled(HISTORY, first=date(2023, 7, 12))
    fresh, stale = (SeasonalNaive().forecast(history.known_on(date(2023, month, 12))) for month in (7, 9))
    assert np.ptp(stale.quantiles[0]) > 2 * np.ptp(fresh.quantiles[0])
