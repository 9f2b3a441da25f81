"""Tell a run that is alive from one that was killed, which Prefect leaves Running for ever, or that hangs."""

import os
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from filelock import FileLock, Timeout

from models.findings import Code, Finding, Severity
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.runs import Run, RunStatus, finish_run, read_runs

# A run ends itself at its time limit. One that is still there this much later cannot.
GRACE = timedelta(minutes=5)
KILLED, HUNG = Code.KILLED.of(), Code.HUNG.of()


def _paths(settings: Settings, token: str) -> tuple[Path, Path]:
    """The run's lock, and the note of its process and machine."""
    folder = settings.folder("locks")
    return folder / f"{token}.lock", folder / f"{token}.pid"


@contextmanager
def alive(settings: Settings, token: str) -> Iterator[None]:
    """Hold a lock of the run's own. It blocks nobody, and the system frees it if the process dies."""
    lock, note = _paths(settings, token)
    try:
        with FileLock(lock):
            note.write_text(f"{os.getpid()} {socket.gethostname()}")
            yield
    finally:
        _forget(settings, token)


def is_alive(settings: Settings, run: Run) -> bool:
    if run.status is not RunStatus.RUNNING:
        return False
    if any(path.exists() for path in _paths(settings, run.token)):
        return _holds_its_lock(settings, run)
    return not is_overdue(settings, run)  # It is on another machine, whose lock cannot be seen.


def is_overdue(settings: Settings, run: Run) -> bool:
    return clock.now() - run.started_at > timedelta(seconds=settings.run_timeout_s) + GRACE


def bury_dead_runs(settings: Settings) -> list[tuple[Run, Finding]]:
    """End the runs that hang, mark them and those that were killed as crashed, and return them with why."""
    store = open_store(settings)
    with store.read() as connection:
        running = read_runs(connection, status=RunStatus.RUNNING, with_updates=True)
    reasons = {}
    for run in running:
        if not is_alive(settings, run):
            reasons[run.token] = KILLED
        elif is_overdue(settings, run):
            _kill(settings, run)  # Before any writing, as it may hold the database's lock.
            reasons[run.token] = HUNG
    if not reasons:
        return []
    with store.write() as connection:
        dead = [
            run
            for run in read_runs(connection, status=RunStatus.RUNNING, with_updates=True)
            if run.token in reasons
        ]
        for run in dead:
            finish_run(
                connection,
                run.token,
                RunStatus.CRASHED,
                [broke(run.issued_at, run.only_series, RunStatus.CRASHED, reasons[run.token])],
            )
    for token in reasons:
        _forget(settings, token)
    return [(run, reasons[run.token]) for run in dead]


def broke(issued_at: datetime | None, series: str | None, status: RunStatus, cause: Finding) -> Finding:
    """Of a night's run, or of an update. To cancel an update is no harm."""
    if not issued_at:
        code = Code.RUN_CANCELLED if status is RunStatus.CANCELLED else Code.RUN_BROKE
        return code.of(series, status=status, cause=cause)
    finding = Code.UPDATE_BROKE.of(series, at=f"{issued_at:%H:%M}", cause=cause)
    if status is RunStatus.CANCELLED:
        return replace(finding, severity=Severity.NOTE)
    return replace(finding, severity=cause.severity) if cause.code is Code.NO_PRODUCT else finding


def _holds_its_lock(settings: Settings, run: Run) -> bool:
    try:
        with FileLock(_paths(settings, run.token)[0], timeout=0):
            return False
    except Timeout:
        return True


def _kill(settings: Settings, run: Run) -> None:
    """Only for a run that holds its lock, which shows that the number is still its process's."""
    with suppress(OSError, ValueError):
        pid, host = _paths(settings, run.token)[1].read_text().split()
        if host == socket.gethostname() and int(pid) != os.getpid():
            os.kill(int(pid), signal.SIGKILL)


def _forget(settings: Settings, token: str) -> None:
    for path in _paths(settings, token):
        path.unlink(missing_ok=True)
