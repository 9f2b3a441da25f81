"""The watchdog's judgement, on the runs' record alone."""

import signal
import subprocess
import sys
from datetime import timedelta

import pytest

from models.data.day_table import DAY
from tasks.monitoring.liveness import HUNG, alive, bury_dead_runs
from tasks.orchestration.watching import is_worth_another_try, why_unfinished
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.runs import RunStatus, finish_run, start_run
from tests.support.installation import NIGHT

FROZEN = """
import os, signal, sys
from tasks.monitoring.liveness import alive
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
settings = Settings(home=sys.argv[1])
with alive(settings, "token"), open_store(settings).write():
    print("stopping", flush=True)
    os.kill(os.getpid(), signal.SIGSTOP)
"""


@pytest.fixture
def settings(tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: clock.issue_time(NIGHT))
    return Settings(home=tmp_path)


def wait(monkeypatch, duration):
    later = clock.now() + duration
    monkeypatch.setattr(clock, "now", lambda: later)


def test_a_run_that_hangs_is_noticed(settings, monkeypatch):
    with alive(settings, "token"):
        with open_store(settings).write() as connection:
            start_run(connection, NIGHT, "token", None)
        assert why_unfinished(settings, NIGHT) is None
        wait(monkeypatch, timedelta(hours=2))
        assert "seems to hang" in why_unfinished(settings, NIGHT).what()


def test_a_frozen_run_that_holds_the_database_is_killed_once_it_is_overdue(settings, monkeypatch):
    with open_store(settings).write() as connection:
        start_run(connection, NIGHT, "token", None)
    with subprocess.Popen([sys.executable, "-c", FROZEN, settings.home], stdout=subprocess.PIPE) as frozen:
        try:
            assert frozen.stdout.readline()
            assert (bury_dead_runs(settings), frozen.poll()) == ([], None)
            wait(monkeypatch, timedelta(hours=2))
            assert [cause for _, cause in bury_dead_runs(settings)] == [HUNG]
            assert frozen.wait(30) == -signal.SIGKILL
        finally:
            frozen.kill()
    assert "ended as crashed" in why_unfinished(settings, NIGHT).what()
    assert not list(settings.folder("locks").iterdir())


@pytest.mark.parametrize(
    ("runs", "is_worth_it"),
    [
        ([("degraded", True, None)], True),
        ([("degraded", False, None)], False),  # as by a mistake in a file, which no retry mends
        ([("degraded", True, None), ("degraded", False, None)], False),
        ([("degraded", True, None), ("good", False, None)], False),
        ([("degraded", True, None), ("degraded", None, None)], True),  # a rerun with --offline
        ([("degraded", True, None), ("good", False, "jeju")], True),
        ([("degraded", True, None), ("cancelled", None, None)], False),
        ([("degraded", True, None), ("running", None, None)], False),
    ],
)
def test_only_an_outage_is_tried_again_and_only_on_its_day(settings, monkeypatch, runs, is_worth_it):
    with open_store(settings).write() as connection:
        for token, (status, had_outage, series) in enumerate(runs):
            start_run(connection, NIGHT, str(token), None, series)
            finish_run(connection, str(token), RunStatus(status), [], had_outage=had_outage)
    assert is_worth_another_try(settings, NIGHT) == is_worth_it
    wait(monkeypatch, DAY)
    assert not is_worth_another_try(settings, NIGHT)
