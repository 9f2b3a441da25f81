"""A run from the command line whose Prefect API misbehaves, or that hangs."""

import os
import select
import socket
import socketserver
import subprocess
import sys
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from unittest import mock
from urllib.parse import urlsplit

from deployments import direct
from models.data.day_table import DAY
from models.findings import Code
from tasks.orchestration.housekeeping import TAG, tidy_up
from tasks.standin import Fault
from tests.support.installation import NIGHT, wait_for


class Relay(socketserver.ThreadingTCPServer):
    """Stands before the tests' shared server, so that one run can lose it."""

    daemon_threads = True

    def __init__(self, api_url):
        super().__init__(("127.0.0.1", 0), _Forwarder)
        self.target, self.is_cut = ("127.0.0.1", urlsplit(api_url).port), False
        self.api_url = f"http://127.0.0.1:{self.server_address[1]}/api"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def cut(self):
        self.is_cut = True
        self.shutdown()
        self.server_close()


class _Forwarder(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError), socket.create_connection(self.server.target) as upstream:
            other = {self.request: upstream, upstream: self.request}
            while not self.server.is_cut:
                for source in select.select(list(other), [], [], 0.1)[0]:
                    if not (data := source.recv(65536)):
                        return
                    other[source].sendall(data)


def test_a_run_whose_api_dies_publishes_once_says_so_and_ends(job):
    relay = Relay(job.api_url)
    job.environment["PREFECT_API_URL"] = relay.api_url
    run = job.spawn("run", "--date", NIGHT)
    try:
        wait_for(lambda: job.services.requests)
        relay.cut()
        wait_for(lambda: "Results are in" in job.output or run.poll() is not None, 600)
        assert run.wait(60) == 0, job.output
    finally:
        run.kill()
    assert job.sql(f"SELECT max(revision) FROM forecasts WHERE night = '{NIGHT}'") == [(1,)]
    assert "Prefect API was down" in job.webhook.only_message
    assert "Traceback" not in job.output


def test_an_unexpected_error_is_reported_as_itself(empty_job, monkeypatch):
    def broken(*arguments):
        raise KeyError("the real cause")

    monkeypatch.setattr("flows.nightly.nightly", broken)
    ran = empty_job.command("run", "--date", NIGHT)
    assert ran.code == 1
    assert "Error: Unexpected KeyError: 'the real cause'" in ran.err
    assert direct.API_DOWN not in ran.err


def test_a_run_that_hangs_is_ended_and_told_and_its_rerun_leaves_the_record(job):
    job.services.faults["*"] = Fault.HANG
    job.set(run_timeout_s=2, request_timeout_s=3600, fetch_budget_s=3600)
    ran = job.command("run", "--date", NIGHT)
    assert (ran.code, "Traceback" in ran.err) == (1, False)
    assert "still going after 2 s" in job.webhook.only_message
    assert job.prefect_run()["state_type"] == "FAILED"

    job.set(run_timeout_s=3600)
    job.run(NIGHT, "--offline")
    status = job.command("status", "--date", NIGHT).out
    assert (
        status.index(f"{NIGHT}  degraded")
        < status.index("failed: The run")
        < status.index(f"{NIGHT - DAY}  good")
    )
    assert job.webhook.heartbeats == 0  # The night is not tonight's.


STUCK = """
import signal, time
from tasks.orchestration import time_limit
time_limit._GRACE_S = 0.5
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
with time_limit.time_limit(0.1, lambda reason: print(reason, flush=True)):
    while True:
        try:
            time.sleep(600)
        except BaseException:
            pass
"""


def test_a_run_that_cannot_be_interrupted_has_its_last_word_and_exits():
    ended = subprocess.run([sys.executable, "-c", STUCK], capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stdout) == (1, f"{Code.TIMED_OUT.of(seconds=0.1)}\n")
    assert "most recent call first" in ended.stderr


def test_a_backfill_that_hangs_is_ended_and_told(empty_job, monkeypatch):
    monkeypatch.setattr("flows.backfill.backfill_every_series", lambda *arguments: time.sleep(600))
    empty_job.set(run_timeout_s=0.5, fetch_budget_s=0.25)
    assert empty_job.command("backfill", "--from", NIGHT, "--to", NIGHT, "--offline").code == 1
    assert "still going after 2 s" in empty_job.webhook.only_message


def test_a_run_left_running_past_its_limit_is_marked_crashed(empty_job):
    job = empty_job
    flow_id = job.prefect("flows/", name="some-flow")["id"]

    def running(tags=(TAG,), **parameters):
        state = {"type": "RUNNING"}
        return job.prefect("flow_runs/", flow_id=flow_id, tags=tags, parameters=parameters, state=state)["id"]

    a_year = {"first_day": "2022-01-01", "last_day": "2022-12-31"}
    runs = [running(), running(tags=()), running(**a_year)]
    later = datetime.now(UTC) + timedelta(hours=3)
    with (
        mock.patch.dict(os.environ),
        direct.connected(job.api_url),
        mock.patch("tasks.orchestration.housekeeping.datetime", now=lambda zone: later),
    ):
        tidy_up.fn(job.settings)
    states = [
        job.prefect("flow_runs/filter", flow_runs={"id": {"any_": [run]}})[0]["state_type"] for run in runs
    ]
    assert states == ["CRASHED", "RUNNING", "RUNNING"]
