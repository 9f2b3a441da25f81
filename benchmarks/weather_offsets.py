"""The cost of carrying on from the stations' weather with Open-Meteo's, with and without its offset.

Run as `python -m benchmarks.weather_offsets DATA_FOLDER`. The national peak is forecast in the 90 days after
each switch, on the observed weather of the three stations that the folder has Open-Meteo's days for. Those
files have no radiation, which stays the stations'.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.data import load_real_history
from models.data.day_table import DAY, DayTable
from models.data.history import History
from models.data.weather import DAILY_FIELDS, TEMP_MEAN
from models.evaluation.backtest import Backtest, run_backtest
from models.evaluation.metrics import score
from models.forecast import Product
from models.registry import Models
from models.weather.offsets import source_offsets

_CITIES = {"108": "seoul", "119": "suwon", "112": "incheon"}
_SWITCHES = (date(2022, 6, 1), date(2022, 12, 1))
_SCORED = 90 * DAY


def records(measured: DayTable, files: list[pd.DataFrame], switch: date) -> Iterator[tuple[str, np.ndarray]]:
    """The scored days' weather, by how it came."""
    end = switch + _SCORED

    def modelled(first: date) -> DayTable:
        days = pd.date_range(first, end - DAY)
        return DayTable(first, np.stack([file.reindex(days, columns=DAILY_FIELDS) for file in files], axis=1))

    yield "the stations throughout", measured.window(switch, end)
    yield "Open-Meteo as it is", modelled(switch).values
    for name, overlap in (("no overlap", 0 * DAY), ("a year's overlap", 365 * DAY)):
        table = modelled(switch - overlap)
        _, offsets = source_offsets(measured.known_on(switch), table)
        yield f"offset removed, {name}", (table.values + offsets)[overlap.days :]


def report(history: History, data_folder: Path) -> None:
    chosen = [history.series.stations.index(station) for station in _CITIES]
    measured = DayTable(history.daily_weather.first_day, history.daily_weather.values[:, chosen])
    paths = (f"open_meteo_archive/open_meteo_archive_{city}_2016_2023.csv" for city in _CITIES.values())
    files = [pd.read_csv(data_folder / path, index_col="date", parse_dates=True) for path in paths]
    print(f"{'':46}{'offset left, C':>15}{'MAPE %':>8}")
    for switch in _SWITCHES:
        actual = measured.window(switch, switch + _SCORED)
        for name, after in records(measured, files, switch):
            values = np.concatenate(
                [measured.window(measured.first_day, switch), np.where(np.isnan(after), actual, after)]
            )
            switched = replace(
                history,
                series=replace(history.series, stations=tuple(_CITIES)),
                daily_weather=DayTable(measured.first_day, values),
                hourly_weather=DayTable.empty(24, len(chosen), history.hourly_weather.values.shape[-1]),
                weather_forecasts={},
            )
            backtest = Backtest(Product.PEAK, switch, switch + _SCORED - DAY)
            mape_pct = score(run_backtest(switched, Models().get(Product.PEAK, "ensemble"), backtest).rows)[
                "mape_pct"
            ]
            print(
                f"{switch}  {name:34}{np.nanmean((after - actual)[..., TEMP_MEAN]):15.2f}{mape_pct:8.2f}",
                flush=True,
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        report(load_real_history(Path(sys.argv[1])), Path(sys.argv[1]))
