"""How long a first `peakcast run` takes to publish, from an empty home, at the pace of the real services.

Run as `python -m benchmarks.first_run`; it exits with 1 if the goal is missed. The data is simulated. The
stand-in is reached as a proxy, so that the run pauses between requests as it does for outside hosts.
"""

import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import sqlalchemy as sa

from benchmarks.environment import environment_for
from models.data.day_table import DAY
from models.forecast import Product
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.standin import Fault, StandIn, Tables
from tasks.standin.simulation import simulate
from tasks.store.database import open_store
from tasks.store.schema.forecasts import forecasts

_GOAL_S = 180
_REPLY_S = 1.0  # assumed: no service documents it
_OPEN_METEO_CALLS_PER_S = 9  # as a run paces itself on the free service, which a named address is not
# Whether there are keys, the faults, and the days of a range that a source answers.
CASES: dict[str, tuple[bool, dict[str, Fault], dict[str, int]]] = {
    "no key": (False, {}, {}),
    "every key": (True, {}, {}),
    "no key, KPX silent, EPSIS a day at a time": (False, {"kpx-sukub": Fault.HANG}, {"epsis-5min": 1}),
}


class _Distant(StandIn):
    def admit(self, source: str, open_meteo_calls: float = 0) -> Fault | None:
        time.sleep(max(_REPLY_S, open_meteo_calls / _OPEN_METEO_CALLS_PER_S))
        return super().admit(source, open_meteo_calls)


def _environment(services: StandIn, keys: bool, home: str) -> dict[str, str]:
    own = {
        name: value.replace(services.url, "http://services.invalid")
        for name, value in services.environment(keys).items()
    }
    return environment_for(home) | own | {"http_proxy": services.url}


def _quality_by_night(home: str) -> dict[date, str]:
    query = sa.select(forecasts.c.night, forecasts.c.quality).where(forecasts.c.product == Product.HOURLY)
    with open_store(Settings(home=Path(home), database_url=None, _env_file=None)).read() as connection:
        return dict(connection.execute(query).tuples().all())


def is_in_time(tables: Tables, name: str) -> bool:
    keys, faults, honoured_days = CASES[name]
    night, quality = clock.today(), None
    with tempfile.TemporaryDirectory() as home, _Distant(tables, clock.now()) as services:
        services.faults, services.habits.honoured_days = faults, honoured_days
        command, started = [sys.executable, "-m", "peakcast", "run"], time.monotonic()
        with subprocess.Popen(
            command, cwd=home, env=_environment(services, keys, home), stdout=subprocess.DEVNULL
        ) as run:
            while not quality and run.poll() is None:
                time.sleep(1)
                # The run is left to make its own database, which it does before its first request.
                quality = _quality_by_night(home).get(night) if services.requests else None
            published_s = time.monotonic() - started
        print(
            f"{name}: {quality or 'nothing'} published after {published_s:.0f} s, over after "
            f"{time.monotonic() - started:.0f} s with {len(_quality_by_night(home))} nights; "
            f"{len(services.requests)} requests, {services.open_meteo_calls:.0f} of Open-Meteo's calls",
            flush=True,
        )
    return quality == "good" and published_s <= _GOAL_S


if __name__ == "__main__":
    simulated = simulate(date(2005, 1, 1), clock.today() + 20 * DAY)
    late = [name for name in CASES if not is_in_time(simulated, name)]
    sys.exit(bool(late))
