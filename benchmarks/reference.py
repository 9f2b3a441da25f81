"""KPX's forecast for the market against the load: python -m benchmarks.reference DATA_FOLDER"""

import argparse
from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks.data import import_path, imported_home
from benchmarks.papers.table import Table
from models.data.series import JEJU, NATIONAL
from models.evaluation.backtest import actuals
from models.evaluation.reference import CAVEAT
from models.forecast import Product
from tasks.files.hints import Hints
from tasks.publishing.reference_scores import backtest_scores
from tasks.runtime.settings import Settings
from tasks.store.history_reader import load_history

_PERIODS = {NATIONAL.name: (("2019-01", "2019-12"), ("2024-01", "2024-06")), JEJU: (("2019-01", "2019-12"),)}


def reference_table(settings: Settings) -> Table:
    found = {}
    for series, periods in _PERIODS.items():
        history = load_history(settings, series, date(2025, 1, 1), date(2025, 1, 1))
        for first, last in periods:
            for product in (Product.PEAK, Product.HOURLY):
                actual = actuals(history, product)[first:last]
                # Only KPX is scored here, so the actual load fills the place of our forecast.
                rows = pd.DataFrame({"time": actual.index, "forecast": actual.array, "actual": actual.array})
                scores = backtest_scores(settings, history, product, rows)
                assert scores is not None
                corrected, raw = scores.iloc[1], scores.iloc[2]
                found[f"{series} {product}, {first} to {last}"] = {
                    "count": int(raw["count"]),
                    "corrected": corrected["mape_pct"],
                    "raw": raw["mape_pct"],
                    "raw mean error": raw["bias_pct"],
                }
    note = f"MAPE in %. {CAVEAT} The correction's settings were chosen on 2017 and 2018."
    return Table(
        "KPX's forecast for the market", note, pd.DataFrame.from_dict(found, orient="index").round(2)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_folder", type=Path)
    data_folder = parser.parse_args().data_folder
    with imported_home(data_folder, "year_2024", "forecasts/kpx_day_ahead") as settings:
        hints = Hints(unit="MW", stations=("184",))
        import_path(settings, data_folder / "other_series" / "jeju_hourly.csv", JEJU, hints)
        table = reference_table(settings)
    print(f"{table.title}\n{table.note}\n{table.frame.to_string()}")


if __name__ == "__main__":
    main()
