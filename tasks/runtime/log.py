"""The one log, with secrets masked, and progress on long work. Both go to standard error."""

import logging
import threading
import time
import traceback
from collections.abc import Iterator, Sequence
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from models.errors import PeakcastError
from tasks.runtime.redaction import redact

Item = TypeVar("Item")
_PROGRESS_LOG_EVERY_S = 10
# As `extra`, for a line that the command prints anyway.
NOT_ON_CONSOLE = {"on_console": False}

log = logging.getLogger("peakcast")
log.setLevel(logging.INFO)
log.propagate = False
console = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)

_secrets: set[str] = set()


def keep_secret(secrets: list[str]) -> None:
    _secrets.update(secrets)


def masked(text: str) -> str:
    return redact(text, tuple(_secrets))


def masked_error(error: Exception) -> PeakcastError:
    """A copy that is safe to store or show. An error that is not one of ours has its traceback logged."""
    if isinstance(error, PeakcastError):
        return type(error)(error.finding.edited(masked))
    log.error("%s", "".join(traceback.format_exception(error)))
    return PeakcastError(masked(f"Unexpected {type(error).__name__}: {error}"))


def _mask_record(record: logging.LogRecord) -> bool:
    record.msg, record.args = masked(record.getMessage()), None
    return True


class _ConsoleHandler(logging.Handler):
    """Writes through the console, so that lines do not tear a progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "on_console", True):
            console.print(record.getMessage(), style="yellow" if record.levelno >= logging.WARNING else "dim")


log.addFilter(_mask_record)
log.addHandler(_ConsoleHandler())

_bars = Progress(
    *Progress.get_default_columns(),
    MofNCompleteColumn(),
    console=console,
    transient=True,
    redirect_stdout=False,
)
_bars_lock = threading.Lock()


def track(items: Sequence[Item], description: str) -> Iterator[Item]:
    """A bar on a terminal, and a log line now and then for those who read the log instead."""
    with _bars_lock:
        bar = _bars.add_task(description.replace("[", r"\["), total=len(items))
        if console.is_terminal:
            _bars.start()
    logged_at = time.monotonic()
    try:
        for done, item in enumerate(items, start=1):
            yield item
            _bars.advance(bar)
            if time.monotonic() - logged_at > _PROGRESS_LOG_EVERY_S:
                log.info("%s: %d of %d", description, done, len(items))
                logged_at = time.monotonic()
    finally:
        with _bars_lock:
            _bars.remove_task(bar)
            if console.is_terminal and not _bars.tasks:
                _bars.stop()
