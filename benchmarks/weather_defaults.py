"""Fits the default correction of weather forecasts on KMA's bulletins of 2017-2018.

Run as `python -m benchmarks.weather_defaults DATA_FOLDER > models/data/weather_sources/defaults.py.new`, and
move that over `defaults.py` after a change of `common_predictors`.
"""

import sys
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.data import BULLETINS, history_of, imported_home
from models.data.day_table import DAY
from models.data.history import History
from models.data.nights import Nights
from models.data.stations import LATITUDES
from models.data.weather import LEADS, MAX_LEAD
from models.weather.correction import samples_by_lead
from models.weather.newest import newest_days
from models.weather.potential import potential_radiation
from models.weather.predictors import TARGETS
from models.weather.summaries import Issues
from tasks.store.database import open_store
from tasks.store.weather_summaries import read_days

NIGHTS = Nights(date(2017, 1, 1), date(2018, 12, 30))
_FIRST_LOCAL_PREDICTOR = "season_sine"
_PENALTY = 30.0
_HEADER = '''"""What a forecast means before an installation has a record of its own.

A ridge regression on KMA's bulletins of 2017-2018 at leads 1 and 2, written by `benchmarks.weather_defaults`.
"""

# By `common_predictors`: what to add to the midpoint, the low and the high; the humidity; the clearness.
DEFAULT_COEFFICIENTS = {'''


def fit_defaults(history: History, issues: Issues, nights: Nights = NIGHTS) -> dict[str, list[float]]:
    stations, observed = history.series.stations, history.daily_weather
    (bulletins,) = newest_days(issues, stations, nights)
    potential = potential_radiation(observed, stations, LATITUDES, nights.first, nights.last + MAX_LEAD * DAY)
    designs, targets = [], []
    for samples in samples_by_lead(bulletins.values[:, :LEADS], nights.first, potential):
        names = samples.names[: samples.names.index(_FIRST_LOCAL_PREDICTOR)]
        ahead = (samples.lead - 1) * DAY
        actual = samples.as_targets(observed.window(nights.first + ahead, nights.last + ahead + DAY))
        designs.append(samples.design[..., : len(names)].reshape(-1, len(names)))
        targets.append((actual - samples.baseline).reshape(-1, len(TARGETS)))
    design, target = np.concatenate(designs), np.concatenate(targets)
    whole = np.isfinite(target).all(axis=1)
    design, target = design[whole], target[whole]
    penalty = np.diag([_PENALTY * (name != "intercept") for name in names])
    coefficients = np.linalg.solve(design.T @ design + penalty, design.T @ target)
    return dict(zip(names, coefficients.round(4).tolist(), strict=True))


def main(data_folder: Path) -> None:
    with imported_home(data_folder, BULLETINS) as settings:
        history = history_of(settings)
        with open_store(settings).read() as connection:
            issues = read_days(connection, history.series.stations, NIGHTS.first, NIGHTS.last)
    print(_HEADER)
    for name, values in fit_defaults(history, issues).items():
        print(f'    "{name}": {tuple(values)},')
    print("}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
