"""`make benchmark`: every benchmark in a process of its own, and those that read the clock alone."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

TIMED = (
    *("regression_speed", "import_speed", "archive_speed", "site_speed"),
    *("first_run", "job_speed", "many_meters"),
)
# The longest first, as they share the cores.
UNTIMED = (
    *("month_on_call", "horizons", "peers", "conditions", "day_ahead", "long_range"),
    *("weather_forecasts", "new_england", "weather_offsets", "reference"),
)
SIMULATED = ("site_speed", "first_run", "month_on_call")  # These take no data folder.


def has_met_its_goals(name: str) -> bool:
    started = time.monotonic()
    ran = subprocess.run(
        [sys.executable, "-m", f"benchmarks.{name}", *([] if name in SIMULATED else sys.argv[1:])],
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    print(f"\n## {name} ({time.monotonic() - started:.0f} s)\n\n{ran.stdout}", flush=True)
    return ran.returncode == 0


with ThreadPoolExecutor(2) as pool:
    met = dict(zip(UNTIMED, pool.map(has_met_its_goals, UNTIMED), strict=True))
met |= {name: has_met_its_goals(name) for name in TIMED}
if missed := [name for name, is_met in met.items() if not is_met]:
    sys.exit(f"A goal was missed, or the run failed, in: {', '.join(missed)}.")
