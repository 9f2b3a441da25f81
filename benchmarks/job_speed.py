"""Time and memory of whole commands: `python -m benchmarks.job_speed DATA_FOLDER`.

Run it on an idle machine. It exits with 1 if a goal is missed.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from benchmarks.environment import environment_for
from benchmarks.papers.table import Table
from benchmarks.release_1 import PROJECT, unpack_release_1

# The same server, imports and shutdown as a night, around a flow that does nothing.
_EMPTY_FLOW = """
from deployments.direct import run_flow
from tasks.runtime.settings import load_settings
def call(remark):
    from prefect import flow
    flow(lambda: None)()
run_flow(load_settings(), call)
"""
_NIGHT = ("run", "--offline", "--date", "2023-08-07")


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory_mb: float  # of the largest single process


def measure(
    home: Path,
    *arguments: str,
    program: tuple[str, ...] = ("-m", "peakcast"),
    best_of: int = 1,
    code: Path = PROJECT,
) -> Cost:
    costs = []
    for _ in range(best_of):
        started = time.monotonic()
        process = subprocess.Popen(
            [sys.executable, *program, *arguments],
            env=environment_for(home) | {"PYTHONPATH": str(code)},
            cwd=home,
            stdout=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"`{' '.join(arguments)}` failed.")
        costs.append(Cost(time.monotonic() - started, usage.ru_maxrss / 1024))
    return min(costs, key=lambda cost: cost.seconds)


def run_all(data_folder: Path, scratch: Path) -> dict[str, tuple[float, float]]:
    """Each figure with its goal."""
    home, old_home, old_code = scratch / "one", scratch / "old", unpack_release_1(scratch / "code")
    home.mkdir()
    old_home.mkdir()
    history = ("import", str(data_folder / "history"))
    figures = {
        "--help, s": (measure(home, "--help", best_of=3).seconds, 0.5),
        "import of the history, s": (measure(home, *history).seconds, 30),
    }
    measure(old_home, *history, code=old_code)
    backtest = ("backtest", "peak", "--from", "2019-01-01", "--to", "2023-12-31")
    # In turn, and the best of each, as one run may be a fifth slower than the next.
    pairs = [(measure(home, *backtest), measure(old_home, *backtest, code=old_code)) for _ in range(3)]
    now_s, then_s = (min(cost.seconds for cost in costs) for costs in zip(*pairs, strict=True))
    figures["five-year peak backtest, s; the goal is release 1's"] = (now_s, then_s)

    prefect = measure(home, program=("-c", _EMPTY_FLOW), best_of=2)
    year = Path(shutil.copytree(home, scratch / "year"))
    night, update = measure(home, *_NIGHT), measure(home, *_NIGHT, "--at", "10:00")
    figures["Prefect's own start and stop, s"] = (prefect.seconds, float("nan"))
    figures["offline night beyond that, s"] = (night.seconds - prefect.seconds, 20)
    figures["offline night, whole process, MB"] = (night.memory_mb, 1024)
    figures["offline update beyond Prefect, s"] = (update.seconds - prefect.seconds, 20)

    def reading(day: str) -> list[Cost]:
        commands = [
            ("status", "--date", day),
            ("export", "hourly", "--date", day),
            ("export", "year", "--year", "2024"),
        ]
        return [measure(year, *command, best_of=3) for command in commands]

    def size_mb() -> float:
        return sum(path.stat().st_size for path in year.glob("peakcast.db*")) / 2**20

    measure(year, "run", "--offline", "--date", "2022-12-31")
    on_the_first_day, first_size_mb = reading("2022-12-31"), size_mb()
    backfill = measure(year, "backfill", "--offline", "--from", "2023-01-01", "--to", "2023-12-31")
    figures["backfill of 365 nights, s"] = (backfill.seconds, 300)
    figures["their forecasts in the database, MB"] = (size_mb() - first_size_mb, float("nan"))
    for name, first, later in zip(
        ("status", "export hourly", "export year"), on_the_first_day, reading("2023-12-31"), strict=True
    ):
        figures[f"{name} after that year, times the first day's"] = (later.seconds / first.seconds, 1.25)
    return figures


def main(data_folder: Path) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        figures = run_all(data_folder.resolve(), Path(scratch))
    frame = pd.DataFrame.from_dict(figures, orient="index", columns=["measured", "goal"])
    print(Table("The job's speed", f"Wall-clock time on {os.cpu_count()} cores.", frame).markdown())
    return int((frame["measured"] > frame["goal"]).any())


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
