"""What forecasts' hours and corrections earn: `python -m benchmarks.weather_forecasts DATA_FOLDER`.

It exits with 1 if a goal is missed.
"""

import sys
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import peakcast
from benchmarks.papers.table import Table
from benchmarks.peers.inputs import nation_and_jeju
from models.data.weather import WeatherMode
from models.evaluation.backtest import Backtest, run_backtest
from models.evaluation.metrics import score
from models.forecast import Product
from models.registry import Models
from models.weather import correction, last_days

_MOVED_H, _MOST_LOSS = 5, 1.02
_WITHOUT = {
    "All three": nullcontext(),
    "Without the learnt correction": mock.patch.object(correction, "_learnt_shift", lambda *_: 0.0),
    "Without the last 30 days' bias": mock.patch.object(last_days, "recent_bias", lambda *_: 0.0),
    "Without the last regression": mock.patch.object(
        last_days.CorrectedWeather, "_corrected", lambda self, days: self._debiased[days]
    ),
}


def hours_and_summaries(data_folder: Path) -> pd.DataFrame:
    """MAPE of a utility's hours, given a forecast's hours or only each day's mean, low and high."""
    rows = pd.read_csv(data_folder / "other_series" / "utility_hourly.csv", index_col=0, parse_dates=True)
    true_c = rows["temp_forecast_c"].dropna()

    def mape_pct(given: pd.DataFrame, first: str) -> float:
        load, weather = rows["load (MW)"], rows[["temp_c"]]
        made = peakcast.backtest(load, weather, first, "2018-10-31", weather_forecast=given, country="US")
        return score(made)["mape_pct"]

    cases = {
        "True, January to October": (true_c, "2018-01-01"),
        "Moved five hours early, April to October": (true_c.shift(-_MOVED_H).ffill(), "2018-04-01"),
    }
    scores = {
        name: {
            "Its hours": mape_pct(temp_c.to_frame("temp_c"), first),
            "Its daily summary": mape_pct(
                temp_c.resample("D").agg(temp_mean_c="mean", temp_min_c="min", temp_max_c="max"), first
            ),
        }
        for name, (temp_c, first) in cases.items()
    }
    return pd.DataFrame(scores).T


def without_each_correction(data_folder: Path) -> pd.DataFrame:
    scores: dict[str, dict[str, str]] = {name: {} for name in _WITHOUT}
    for name, patch in _WITHOUT.items():
        with patch:
            for history in nation_and_jeju(data_folder):
                for product in (Product.PEAK, Product.HOURLY):
                    backtest = Backtest(product, date(2019, 1, 1), date(2019, 12, 31), WeatherMode.ARCHIVED)
                    rows = run_backtest(history, Models().get(product, "ensemble"), backtest).rows
                    scores[name][f"{history.series.name}, {product}"] = f"{score(rows)['mape_pct']:.3f}"
    return pd.DataFrame(scores).T


def main(data_folder: Path) -> int:
    hours = hours_and_summaries(data_folder)
    print(Table("A forecast's hours", "MAPE in % of a utility's hours in 2018, lead 1.", hours).markdown())
    corrections = without_each_correction(data_folder)
    print(Table("The corrections", "MAPE in % in 2019, lead 1, KMA's forecasts.", corrections).markdown())
    true, moved = np.divide(hours["Its hours"], hours["Its daily summary"])
    return int(true >= 1 or moved > _MOST_LOSS)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
