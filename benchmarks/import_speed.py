"""How importing grows with a file's length: `python -m benchmarks.import_speed [DATA_FOLDER]`.

Each figure is one whole `peakcast import` into an empty home. The 5-minute rows and the meters are simulated.
"""

import os
import sys
import tempfile
import time
from multiprocessing import Process
from pathlib import Path

from benchmarks.environment import environment_for

ROW_COUNTS = (250_000, 500_000, 1_000_000)
METERS, METER_HOURS = 50, 3 * 8760
GOAL_S = 30
HEADER = (
    "기준일시,공급능력(MW),현재수요(MW),최대예측수요(MW),"
    "공급예비력(MW),공급예비율(%),운영예비력(MW),운영예비율(%)"
)


def write_simulated_kpx_file(path: Path, rows: int) -> None:
    import numpy as np
    import pandas as pd

    days = np.arange(rows) / 288
    load_mw = 65_000 - 8_000 * np.cos(2 * np.pi * days) + np.random.default_rng(0).normal(0, 150, rows)
    times = pd.date_range(end="2023-12-31 23:55", periods=rows, freq="5min").strftime("%Y%m%d%H%M%S")
    spare_mw = 95_000 - load_mw
    operating_mw = spare_mw - 2_000
    columns = (
        times,
        95_000,
        load_mw,
        73_000,
        spare_mw,
        100 * spare_mw / load_mw,
        operating_mw,
        100 * operating_mw / load_mw,
    )
    pd.DataFrame(dict(zip(HEADER.split(","), columns, strict=True))).round(2).to_csv(
        path, index=False, encoding="cp949"
    )


def write_simulated_meters(path: Path) -> None:
    import numpy as np
    import pandas as pd

    times = pd.date_range("2021-01-01", periods=METER_HOURS, freq="h")
    usual_kwh = np.tile(100 - 30 * np.cos(2 * np.pi * times.hour / 24), METERS)
    columns = {
        "meter": np.arange(METERS).repeat(METER_HOURS),
        "time": np.tile(times.astype(str), METERS),
        "kwh": np.random.default_rng(0).normal(usual_kwh, 5).round(2),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def measure(label: str, path: Path, *flags: str) -> bool:
    """Print one line, and say whether the import met the goal."""
    with tempfile.TemporaryDirectory() as home:
        command = [sys.executable, "-c", "from peakcast.cli import main; main()", "import", str(path), *flags]
        environment = environment_for(home)
        silence = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
        started = time.monotonic()
        _, status, usage = os.wait4(os.posix_spawn(command[0], command, environment, file_actions=silence), 0)
    if status:
        sys.exit(f"The import of {label} failed.")
    cpu_s = usage.ru_utime + usage.ru_stime
    memory_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"{label:>24}  {cpu_s:5.1f} s CPU  {time.monotonic() - started:5.1f} s in all  {memory_mb:6,.0f} MB",
        flush=True,
    )
    return cpu_s <= GOAL_S


def main() -> None:
    met = [measure("history/", Path(folder) / "history") for folder in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as folder:
        for rows in ROW_COUNTS:
            path = Path(folder) / "simulated.csv"
            # In a process of its own: a child's peak memory starts from its parent's.
            writer = Process(target=write_simulated_kpx_file, args=(path, rows))
            writer.start()
            writer.join()
            met.append(measure(f"{rows:,} simulated rows", path))
        writer = Process(target=write_simulated_meters, args=(path,))
        writer.start()
        writer.join()
        measure(f"{METERS} simulated meters", path, "--series", "site", "--id-column", "meter")
    if not all(met):
        sys.exit(f"Slower than the goal of {GOAL_S} s.")


if __name__ == "__main__":
    main()
