"""An ordinary night of many meters, beside release 1: `python -m benchmarks.many_meters DATA_FOLDER`.

Each meter is a copy of the campus's last three years of hours, and has had the night before. Run it in a
clone, on an idle machine with 10 GB of disk to spare. It exits with 1 if a goal is missed.
"""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.environment import environment_for
from benchmarks.job_speed import Cost
from benchmarks.papers.table import Table
from benchmarks.release_1 import PROJECT, unpack_release_1

_EVE, _NIGHT = "2020-02-11", "2020-02-12"
_FEW, _MANY = 100, 1000
_METER = "meter"
_ID_STEP = 100  # more than the forecasts of one meter


def command(code: Path, home: Path, *arguments: str) -> Cost:
    """The memory is that of all its processes together, Prefect's server included, at their highest."""
    started, highest = time.monotonic(), 0
    environment = environment_for(home) | {"PYTHONPATH": str(code)}
    process = psutil.Popen(
        [sys.executable, "-m", "peakcast", *arguments], env=environment, cwd=home, stdout=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            highest = max(highest, sum(each.memory_info().rss for each in (process, *process.children(True))))
        time.sleep(0.25)
    if process.returncode:
        raise SystemExit(f"`{' '.join(arguments)}` failed.")
    return Cost(time.monotonic() - started, highest / 2**20)


def home_of_one_meter(code: Path, home: Path, data_folder: Path) -> Path:
    home.mkdir()
    campus = pd.read_csv(data_folder / "other_series" / "campus_hourly.csv")
    times = pd.to_datetime(campus["Date"])
    rows = pd.DataFrame({"time": times, "load (kW)": campus["Consumption"]})
    rows[times.between("2017-02-12", _NIGHT, inclusive="left")].to_csv(home / "meter.csv", index=False)
    command(code, home, "import", str(data_folder / "history" / "asos_daily_108.csv"))
    command(code, home, "import", "meter.csv", "--series", _METER)
    command(code, home, "run", "--offline", "--date", _EVE)
    return home


def with_copies(one: Path, count: int) -> Path:
    """Copied in SQL, as importing would take too long, and without the year's hours, which no night reads."""
    home = Path(shutil.copytree(one, one.with_name(f"{one.name}-{count}")))
    not_the_year = "series = :meter AND product <> 'year'"
    conditions = {
        "series": "name = :meter",
        "load_observations": "series = :meter",
        "forecasts": "series = :meter",
        "forecast_values": f"forecast_id IN (SELECT id FROM forecasts WHERE {not_the_year})",
        "newest_values": not_the_year,
        "product_outcomes": "series = :meter",
    }
    with closing(sqlite3.connect(home / "peakcast.db")) as connection, connection:
        connection.execute("PRAGMA synchronous = OFF")
        for table, condition in conditions.items():
            changed = {"name": ":name", "series": ":name", "forecast_id": "forecast_id + :step"}
            changed["id"] = "id + :step" if table == "forecasts" else "NULL"
            columns = [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
            values = ", ".join(changed.get(column, f'"{column}"') for column in columns)
            for number in range(1, count):
                copy = {"meter": _METER, "name": f"{_METER}-{number}", "step": number * _ID_STEP}
                connection.execute(
                    f"INSERT INTO {table} SELECT {values} FROM {table} WHERE {condition}", copy
                )
    return home


def night(code: Path, one: Path, count: int) -> Cost:
    home = with_copies(one, count)
    cost = command(code, home, "run", "--offline", "--date", _NIGHT)
    with closing(sqlite3.connect(home / "peakcast.db")) as connection:
        query = "SELECT count(*) FROM forecasts WHERE night = ? AND product = 'hourly' AND model = 'ensemble'"
        if connection.execute(query, [_NIGHT]).fetchone()[0] != count:
            raise SystemExit("Not every meter was forecast by the ensemble.")
    shutil.rmtree(home)
    print(f"{one.name}, {count} meters: {cost.seconds:.0f} s, {cost.memory_mb:.0f} MB", file=sys.stderr)
    return cost


def main(data_folder: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        code = unpack_release_1(scratch / "code")
        old = home_of_one_meter(code, scratch / "release-1", data_folder)
        one = home_of_one_meter(PROJECT, scratch / "now", data_folder)
        # In turn, and the best of each, as one run may be a fifth slower than the next.
        pairs = [(night(code, old, _FEW), night(PROJECT, one, _FEW)) for _ in range(2)]
        then, few = (min(costs, key=lambda cost: cost.seconds) for costs in zip(*pairs, strict=True))
        many = night(PROJECT, one, _MANY)
    figures = {
        f"{_FEW} meters in release 1, s": (then.seconds, float("nan")),
        f"{_FEW} meters, s": (few.seconds, then.seconds / 2.5),
        f"{_MANY} meters, s": (many.seconds, 11 * few.seconds),
        f"{_MANY} meters, MB": (many.memory_mb, 2048),
    }
    frame = pd.DataFrame.from_dict(figures, orient="index", columns=["measured", "goal"])
    print(Table("Many meters", f"Wall-clock time of `run` on {os.cpu_count()} cores.", frame).markdown())
    return int((frame["measured"] > frame["goal"]).any())


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
