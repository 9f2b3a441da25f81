"""A month on call, simulated: seeded outages, hung and missed runs, and a channel that rejects alerts.

The flows, the Prefect server and the HTTP are real. The data is simulated, and the clock is moved.

    python -m benchmarks.month_on_call [--nights N] [--seed N] [--watchdog-hours H H ...]
"""

import argparse
import os
import random
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from unittest import mock

from benchmarks.environment import environment_for
from deployments.direct import run_flow
from models.data.day_table import DAY
from models.data.series import NATIONAL
from models.errors import PeakcastError
from tasks.monitoring.summary import read_summaries
from tasks.runtime import clock
from tasks.runtime.log import log
from tasks.runtime.settings import ENV_PREFIX, load_settings
from tasks.standin import Fault, StandIn
from tasks.standin.simulation import simulate
from tasks.store.database import open_store
from tasks.store.runs import read_runs
from tests.support.channel import Channel

# What can happen to a night, and the word in the title of the one alert that is then due.
MISHAPS = {
    "nothing": None,
    "blip": None,  # one failed request, which a retry heals
    "fallback down": None,
    "outage": "degraded",
    "outage all day": "degraded",
    "run hangs": "failed",
    "run never starts": "failed",
}
_OUTAGES = (Fault.DOWN, Fault.HTTP_500, Fault.HTML, Fault.HANG)
_LEAST_ALARMING_ERROR_PCT = 4


@dataclass(frozen=True)
class Night:
    day: date
    mishap: str
    fault: Fault
    outage_turns: int  # A turn is the night's own run or one of the watchdog's.
    rejected_for: timedelta  # from midnight, in which the channel rejects this night's alert


def draw_nights(first: date, count: int, seed: int, turns: int) -> list[Night]:
    """Each week has every mishap once, in a random order."""
    chance = random.Random(seed)
    mishaps = [mishap for _ in range(0, count, 7) for mishap in chance.sample(list(MISHAPS), 7)]
    return [
        Night(
            first + number * DAY,
            mishap,
            chance.choice(_OUTAGES),
            {"outage": chance.randrange(1, turns), "outage all day": turns}.get(mishap, 0),
            timedelta(hours=chance.choice([0, 2, 30, 60])),
        )
        for number, mishap in enumerate(mishaps[:count])
    ]


def go_on_call(services: StandIn, nights: list[Night], watchdog_hours: Sequence[int]) -> list[str]:
    """Live through the nights, on the installation in the environment, and give what fell short."""
    from deployments.definitions import define
    from flows.watchdog import watchdog
    from tasks.monitoring.alerts import outbox

    rejected_until = {str(night.day): clock.issue_time(night.day) + night.rejected_for for night in nights}
    define()[0].apply()
    heartbeats = {}
    with (
        Channel() as channel,
        # Storing the tasks' states is most of the server's work, and nothing here reads them.
        mock.patch("prefect.events.utilities.should_emit_events", return_value=False),
        _settings(alert_urls=channel.alert_url, heartbeat_url=channel.address, retry_delays=0.01),
    ):
        channel.rejects = lambda sent: clock.now() < rejected_until[sent["title"].split()[1].rstrip(":")]
        for night in nights:
            channel.heartbeats = 0
            with _at(services, clock.issue_time(night.day)), _faults(services, night, turn=0):
                _run_the_night(night)
            for turn, hour in enumerate(watchdog_hours, start=1):
                now = clock.issue_time(night.day) + timedelta(hours=hour, minutes=30)
                with _at(services, now), _faults(services, night, turn):
                    watchdog()
                    _run_what_was_started(night.day)
            heartbeats[night.day] = channel.heartbeats
            log.info("%s is over.", night.day)
        with _at(services, max(rejected_until.values())):
            outbox.flush(load_settings())
        print(f"The channel took {len(channel.accepted)} alerts, and rejected {len(channel.rejected)} tries.")
    return [
        f"{night.day} ({night.mishap}): {shortfall}"
        for night in nights
        for shortfall in _judge(night, channel.accepted, heartbeats[night.day], 1 + len(watchdog_hours))
    ]


def _run_the_night(night: Night) -> None:
    from flows.nightly import nightly

    if night.mishap == "run hangs":
        hang = mock.patch("flows.nightly.fetch_everything", lambda *_: time.sleep(3600))
        with hang, _settings(run_timeout_s=1), suppress(PeakcastError):
            nightly(night.day)
    elif night.mishap != "run never starts":
        nightly(night.day)


def _run_what_was_started(day: date) -> None:
    """The runner's part, in this process, where the clock is moved."""
    from prefect import flow_engine, get_client
    from prefect.client.schemas.filters import FlowRunFilter

    from flows.nightly import nightly

    waiting = {"name": {"any_": [f"night {day}"]}, "state": {"type": {"any_": ["SCHEDULED"]}}}
    with get_client(sync_client=True) as client:
        runs = client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(waiting))
    for run in runs:
        flow_engine.run_flow(nightly, run, run.parameters)


def _judge(night: Night, alerts: list[dict], heartbeats: int, turns: int) -> Iterator[str]:
    settings = load_settings()
    (summary,) = read_summaries(settings, night.day, NATIONAL.name)
    with open_store(settings).read() as connection:
        runs = read_runs(connection, night.day)[::-1]
    statuses = [run.status.value for run in runs]
    told = [sent for sent in alerts if str(night.day) in sent["title"]]
    verdicts = [sent["title"].split(": ")[1] for sent in told]
    print(
        f"{night.day}  {night.mishap:<17} runs: {' '.join(statuses)}; alerts: {', '.join(verdicts) or 'none'}"
    )

    due_statuses = ["failed"] * (night.mishap == "run hangs") + ["degraded"] * night.outage_turns
    due_statuses += ["good"] * (night.outage_turns < turns)
    due_verdicts = [MISHAPS[night.mishap]] if MISHAPS[night.mishap] else []
    is_far_off = abs(summary.yesterday_error_pct or 0) > _LEAST_ALARMING_ERROR_PCT
    if not due_verdicts and is_far_off and told and "yesterday's peak forecast was" in told[0]["message"]:
        due_verdicts = ["needs a look"]
    if summary.peak is None:
        yield "no forecast"
    if statuses != due_statuses:
        yield f"its runs were {[(run.status.value, run.problems) for run in runs]}, not {due_statuses}"
    if verdicts != due_verdicts:
        yield f"its alerts were {told}, not {due_verdicts}"
    if not heartbeats:
        yield "no heartbeat"


@contextmanager
def _faults(services: StandIn, night: Night, turn: int) -> Iterator[None]:
    is_out = turn < night.outage_turns
    services.faults = {"*": night.fault} if is_out else {}
    if night.mishap == "fallback down":
        services.faults = {"kpx-sukub": Fault.DOWN}
    if night.mishap == "blip" and turn == 0:
        services.fail_next("epsis-peak", Fault.HTTP_500)
    with _settings(request_timeout_s=0.1 if is_out and night.fault is Fault.HANG else 45):
        yield


@contextmanager
def _at(services: StandIn, now: datetime) -> Iterator[None]:
    services.now = now
    with mock.patch.object(clock, "now", lambda: now):
        yield


@contextmanager
def _settings(**values: object) -> Iterator[None]:
    with mock.patch.dict(os.environ, {ENV_PREFIX + name.upper(): str(v) for name, v in values.items()}):
        yield


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--nights", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--watchdog-hours", type=int, nargs="+", default=range(0, 24, 3))
    options = parser.parse_args()
    first = date(2023, 8, 8)
    nights = draw_nights(first, options.nights, options.seed, 1 + len(options.watchdog_hours))

    def call(_remark: str | None) -> list[str]:
        with _at(services, clock.issue_time(first - DAY)):
            _run_the_night(Night(first - DAY, "nothing", Fault.DOWN, 0, timedelta(0)))
        return go_on_call(services, nights, options.watchdog_hours)

    tables = simulate(first - 120 * DAY, nights[-1].day + 20 * DAY)
    with tempfile.TemporaryDirectory() as home, StandIn(tables, clock.issue_time(first)) as services:
        os.chdir(home)
        environment = environment_for(home) | services.environment(keys=False)
        # Simulated supply is not meant to be ample.
        with (
            mock.patch.dict(os.environ, environment, clear=True),
            _settings(reserve_alert_pct=-50, first_run_nights=0),
        ):
            shortfalls = run_flow(load_settings(), call)
    print("\n".join(shortfalls) or "Every night has a forecast, and just the alerts that were due.")
    sys.exit(bool(shortfalls))


if __name__ == "__main__":
    main()
