"""The ensembles beside mlforecast with LightGBM and statsforecast, on KMA's real forecasts of 2019.

Run as `python -m benchmarks.peers DATA_FOLDER`. It takes about five minutes, and exits with 1 if a goal is
missed. The peers get the ensemble's own corrected weather and calendar, and the last known day's hours.
Each peer's settings are the best of a small search at lead 1 on 2018, for each series and product.
"""

import sys
import time
from collections.abc import Iterator, Sequence
from datetime import date
from importlib.util import find_spec
from itertools import product as combinations
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.peers import arima, trees
from benchmarks.peers.inputs import SEARCH_YEAR, TEST_YEAR, inputs_by_lead, nation_and_jeju
from models.data.history import History
from models.data.weather import WeatherMode
from models.evaluation.backtest import Backtest, run_backtest
from models.evaluation.metrics import score
from models.forecast import Product
from models.registry import Models

_LEADS = (1, 2)
_NATIONAL_GOALS_PCT = {Product.PEAK: (0.87, 1.02), Product.HOURLY: (0.80, 1.01)}
_OWN_MODELS = {Product.PEAK: ("ensemble", "special-day"), Product.HOURLY: ("ensemble", "seasonal-naive")}
_PEERS = {"mlforecast + LightGBM": trees, "statsforecast ARIMA": arima}


def compare(history: History, product: Product) -> Iterator[tuple[str, list[float], str, bool]]:
    """Each model's MAPE by lead, a remark, and whether it has missed a goal."""
    for name in _OWN_MODELS[product]:
        span = date(TEST_YEAR, 1, 1), date(TEST_YEAR, 12, 31)
        backtests = [Backtest(product, *span, WeatherMode.ARCHIVED, lead=lead) for lead in _LEADS]
        scores = [score(run_backtest(history, Models().get(product, name), each).rows) for each in backtests]
        coverage = " / ".join(f"{each['coverage_pct']:.1f}" for each in scores)
        mapes = [each["mape_pct"] for each in scores]
        is_over = (np.round(mapes, 2) > _NATIONAL_GOALS_PCT[product]).any()
        is_off = not all(77 <= each["coverage_pct"] <= 83 for each in scores)
        has_goals = history.series.is_national and name == "ensemble"
        yield name, mapes, f"80% covers {coverage}", has_goals and bool(is_over or is_off)
    by_lead = list(inputs_by_lead(history, product, TEST_YEAR, len(_LEADS)))
    for name, peer in _PEERS.items():
        if product in peer.SETTINGS:
            best = peer.best_settings(by_lead[0], product, SEARCH_YEAR)
            mapes = [inputs.mape_pct(peer.forecast(inputs, TEST_YEAR, *best)) for inputs in by_lead]
            yield name, mapes, f"chose {best}", False


def report(histories: Sequence[History]) -> list[str]:
    """Print the table, and give the goals that were missed."""
    missed = []
    print(f"{'MAPE in %':42}{'lead 1':>8}{'lead 2':>8}{'CPU s':>7}")
    for history, product in combinations(histories, _OWN_MODELS):
        start, series = time.process_time(), history.series.name
        for name, mapes, remark, has_missed in compare(history, product):
            start, seconds = time.process_time(), time.process_time() - start
            print(
                f"{series:10}{product:8}{name:24}{mapes[0]:8.3f}{mapes[1]:8.3f}{seconds:7.0f}  {remark}",
                flush=True,
            )
            if has_missed:
                missed.append(str(product))
    return missed


def main(data_folder: Path) -> None:
    if missing := [name for name in ("lightgbm", "mlforecast", "statsforecast") if not find_spec(name)]:
        sys.exit(f"The peers are not installed ({', '.join(missing)}): `make benchmark` installs them.")
    with threadpool_limits(1):
        if missed := report(nation_and_jeju(data_folder)):
            sys.exit(f"Goals missed: {', '.join(missed)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
