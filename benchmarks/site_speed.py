"""How soon the site answers with a year of nights and 100 series stored: `python -m benchmarks.site_speed`.

The data are simulated. One night is forecast, and its rows are copied to the other nights and series.
"""

import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from datetime import date
from pathlib import Path

import requests

from models.data.day_table import DAY
from models.data.series import NATIONAL
from models.forecast import PRODUCTS
from tasks.ingest.storing import ingest
from tasks.observations.batch import Batch, Kind
from tasks.publishing.publisher import Publisher
from tasks.runtime.settings import Settings
from tasks.standin.simulation import simulate
from tasks.store.database import open_store
from tasks.store.forecasts import Mode
from tasks.store.reference import add_reference
from tests.support.site import serving

NIGHT, NIGHTS, SERIES = date(2023, 8, 7), 365, 100
GOAL_S = 2
PATHS = (
    "/reports/",
    "/reports/?series=meter-50",
    f"/reports/meter-99-{NIGHT - 180 * DAY}.html",
    "/reports/overview",
    f"/data/hourly.csv?night={NIGHT - 180 * DAY}",
    "/data/peak-errors.json?series=meter-7",
    "/data/observed-load.csv?series=meter-7",
)


def forecast_one_night(settings: Settings) -> None:
    tables = simulate(NIGHT - 500 * DAY, NIGHT - DAY)
    with open_store(settings).write() as connection:
        for kind in (Kind.HOURLY, Kind.PEAK, Kind.WEATHER_DAILY):
            ingest(connection, NATIONAL, Batch(kind, tables[kind], "simulated"))
        add_reference(
            connection, Batch(Kind.REFERENCE, tables[Kind.HOURLY].assign(area="mainland"), "simulated")
        )
    publisher = Publisher(settings, NATIONAL.name, NIGHT, NIGHT, Mode.RERUN)
    for product in PRODUCTS:
        publisher.publish(NIGHT, product)


def copy_rows(database: sqlite3.Connection, table: str, where: str, **changed: str) -> None:
    names = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
    values = ", ".join(changed.get(name, f'"{name}"') for name in names)
    database.execute(f"INSERT INTO {table} SELECT {values} FROM {table} WHERE {where}")


def multiply(path: Path) -> int:
    """Returns how many forecast values there now are."""
    with closing(sqlite3.connect(path)) as database, database:
        (last_id,) = database.execute("SELECT max(id) FROM forecasts").fetchone()
        daily = f"SELECT id FROM forecasts WHERE id <= {last_id} AND product IN ('peak', 'hourly', 'minimum')"
        for back in range(1, NIGHTS):
            night, offset = NIGHT - back * DAY, back * last_id
            details = f"replace(details, '{NIGHT}', '{night}')"
            copy_rows(
                database,
                "forecasts",
                f"id IN ({daily})",
                id=f"id + {offset}",
                night=f"'{night}'",
                details=details,
            )
            moved = {"forecast_id": f"forecast_id + {offset}", "time": f"datetime(time, '-{back} days')"}
            copy_rows(database, "forecast_values", f"forecast_id IN ({daily})", **moved)
        last_id *= NIGHTS
        for number in range(1, SERIES):
            name, offset = f"'meter-{number}'", number * last_id
            copy_rows(database, "series", "name = 'national'", name=name)
            copy_rows(database, "load_observations", "series = 'national'", id="NULL", series=name)
            copy_rows(database, "forecasts", f"id <= {last_id}", id=f"id + {offset}", series=name)
            copy_rows(
                database,
                "forecast_values",
                f"forecast_id <= {last_id}",
                forecast_id=f"forecast_id + {offset}",
            )
        return database.execute("SELECT count(*) FROM forecast_values").fetchone()[0]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(home=Path(folder), database_url=None, _env_file=None)
        forecast_one_night(settings)
        print(
            f"{SERIES} series, {NIGHTS} nights, {multiply(settings.home / 'peakcast.db'):,} forecast values\n"
        )
        print("| Request, each for the first time | Seconds | Of the processor | kB |\n|---|---|---|---|")
        slowest_s = 0.0
        with serving(settings) as site:
            for path in PATHS:
                start_s, start_cpu_s = time.perf_counter(), time.process_time()
                response = requests.get(site + path, timeout=120)
                response.raise_for_status()
                took_s, cpu_s = time.perf_counter() - start_s, time.process_time() - start_cpu_s
                slowest_s = max(slowest_s, took_s)
                print(f"| `{path}` | {took_s:.2f} | {cpu_s:.2f} | {len(response.content) / 1000:.0f} |")
    if slowest_s > GOAL_S:
        sys.exit(f"The slowest took {slowest_s:.1f} s, and the goal is {GOAL_S} s.")


if __name__ == "__main__":
    main()
