from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from models.data.day_table import DAY, DayTable, interval_starts
from models.data.series import NATIONAL, Series
from models.evaluation.reference import beside_reference
from models.forecast import Forecast, Product
from tasks.observations.batch import Batch, Kind, Rank
from tasks.publishing.reference_scores import backtest_scores, recent_scores
from tasks.store.forecasts import Label, Mode, Quality, publish
from tasks.store.observations import add_rows
from tasks.store.reference import Added, add_reference, read_reference
from tasks.store.series import save_series, set_traits

FIRST, DAYS = date(2022, 1, 1), 380
END = FIRST + DAYS * DAY


def batch(values, area="mainland", start="2023-03-01 22:00"):
    times = pd.date_range(start, periods=len(values), freq="h")
    return Batch(Kind.REFERENCE, pd.DataFrame({"area": area, "time": times, "value": values}), "test")


def test_rows_are_added_once_and_revisions_are_counted(store):
    with store.write() as connection:
        assert add_reference(connection, batch([10.0, 11.0, 0.0, None])) == Added(added=2, flagged=1)
        assert add_reference(connection, batch([10.0, 11.0, 0.0])) == Added(unchanged=2, flagged=1)
        assert add_reference(connection, batch([10.0, 12.0, 9.0])) == Added(added=1, unchanged=1, revised=1)
        assert add_reference(connection, batch([10.0], "jeju")) == Added(added=1)
        assert connection.exec_driver_sql("SELECT count(*) FROM reference_forecasts").scalar() == 6


def test_each_series_gets_the_standing_values_of_its_areas(store):
    def hours(series):
        return read_reference(connection, series, date(2023, 3, 1), date(2023, 3, 3)).to_series().dropna()

    with store.write() as connection:
        add_reference(connection, batch([100.0, 200.0]))
        add_reference(connection, batch([110.0, 0.0]))
        add_reference(connection, batch([1.0, None, 3.0], "jeju"))
        assert hours(NATIONAL).tolist() == [111, 200]
        assert hours(Series("JEJU", "kW", ("108",), reference_area="jeju")).tolist() == [1000, 3000]
        assert hours(Series("island", "MW", ("184",), reference_area="jeju")).tolist() == [1, 3]
        assert hours(Series("hotel", "MW", ("184",))).empty


def store_load_and_forecasts(connection, series, days, rng):
    """Load with gaps on the last `days`, and forecasts 1% too high at lead 2 and 50% at lead 1."""
    first = END - days * DAY
    load = rng.uniform(900, 1100, (days, 24))
    whole = DayTable(first, load.copy())
    load[-6] = load[-3, 5] = np.nan
    table = DayTable(first, load)
    rows = table.to_series().dropna().rename_axis("time").reset_index(name="value")
    save_series(connection, series)
    set_traits(connection, series.name, reference_area=series.reference_area)
    add_rows(connection, Kind.HOURLY, series.name, rows.assign(source="test", rank=int(Rank.OFFICIAL)))
    for night in (END - back * DAY for back in range(2, 10)):
        values = whole.window(night, night + 2 * DAY) * [[1.5], [1.01]]
        label = Label(series.name, Product.HOURLY, night, Mode.LIVE, "m", series.unit, Quality.GOOD, "", "")
        publish(connection, label, Forecast(interval_starts(night, 2, 60), values.ravel()))
    return table


@pytest.mark.slow
def test_the_view_the_report_and_a_backtest_agree(store, settings):
    rng = np.random.default_rng(0)
    days_of_load = {
        NATIONAL: DAYS,
        Series("Jeju", "kW", ("108",), reference_area="jeju"): 11,
        Series("island", "MW", ("184",), reference_area="jeju"): 40,
        Series("shop", "kW", ("184",)): 20,
    }
    with store.write() as connection:
        for area, level, gap in (("mainland", 950, -30), ("jeju", 10, -100)):
            values = level * rng.uniform(0.9, 1.1, 24 * DAYS)
            values[gap] = np.nan
            add_reference(connection, batch(values, area, FIRST))
            add_reference(connection, batch([1.2 * level, 0.0], area, END - 4 * DAY))
        loads = {s: store_load_and_forecasts(connection, s, days, rng) for s, days in days_of_load.items()}

    with store.read() as connection:
        view = pd.read_sql("SELECT * FROM reference_errors ORDER BY time", connection, parse_dates="time")
        assert set(view["series"]) == {"national", "Jeju", "island"}
        assert (view["series"] == "national").sum() == 7 * 24 - 2
        np.testing.assert_allclose(view["error_pct"], 1, atol=1e-3)
        for series, load in loads.items():
            shown, recent = view[view["series"] == series.name], recent_scores(connection, series, END)
            if shown.empty:
                assert recent == {}
                continue
            rows = load.to_series()[str(END - 8 * DAY) :].rename_axis("time").reset_index(name="actual")
            rows["forecast"] = 1.01 * rows["actual"]
            reference = read_reference(connection, series, FIRST, END)
            expected = beside_reference(rows, Product.HOURLY, reference, load)
            assert shown["time"].tolist() == expected["time"].tolist()
            for column in ("actual", "kpx_raw", "kpx_corrected"):
                np.testing.assert_allclose(shown[column], expected[column], rtol=1e-9)
            mapes = shown[["error_pct", "kpx_corrected_error_pct", "kpx_raw_error_pct"]].abs().mean()
            history = SimpleNamespace(series=series, hourly=load)
            for scores in (recent[Product.HOURLY], backtest_scores(settings, history, Product.HOURLY, rows)):
                np.testing.assert_allclose(scores["mape_pct"], mapes, rtol=1e-5)


def test_without_kpx_there_is_no_comparison(store, settings):
    rows = pd.DataFrame({"time": pd.date_range(FIRST, periods=3), "forecast": 1.0, "actual": 1.0})
    history = SimpleNamespace(series=NATIONAL, hourly=DayTable(FIRST, np.ones((3, 24))))
    assert backtest_scores(settings, history, Product.PEAK, rows) is None
    with store.read() as connection:
        assert recent_scores(connection, NATIONAL, END) == {}
