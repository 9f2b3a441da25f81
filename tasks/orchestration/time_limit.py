"""Ending a run that hangs. It is done inside the run, so that it holds however the run was started."""

import faulthandler
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date

from prefect.utilities.timeout import timeout

from models.errors import PeakcastError
from models.findings import Code, Finding
from tasks.runtime.settings import Settings

WATCHDOG_LIMIT_S = 900
# Nobody waits for a backfill, so it may fetch for longer than a night.
BACKFILL_FETCH_BUDGETS = 6
_BACKFILLED_NIGHTS_PER_LIMIT = 30
_GRACE_S = 30
_STANDARD_ERROR = 2


class _Overrun(TimeoutError):
    pass


def backfill_limit_s(settings: Settings, first: date, last: date) -> float:
    """Its fetching, and a night's limit for each month of nights."""
    months = math.ceil(((last - first).days + 1) / _BACKFILLED_NIGHTS_PER_LIMIT)
    return BACKFILL_FETCH_BUDGETS * settings.fetch_budget_s + months * settings.run_timeout_s


@contextmanager
def time_limit(limit_s: float, on_stuck: Callable[[Finding], None] = lambda reason: None) -> Iterator[None]:
    """Interrupt the block with an error after `limit_s`.

    Compiled code may ignore the interruption. Then `on_stuck` is called with the reason from another thread,
    and a little later the process prints where each thread stands and exits.
    """
    reason = Code.TIMED_OUT.of(seconds=limit_s)
    last_word = threading.Timer(limit_s + _GRACE_S, on_stuck, [reason])
    last_word.daemon = True
    last_word.start()
    # This timer runs outside the interpreter, so it fires even if the interpreter's lock is never released.
    faulthandler.dump_traceback_later(limit_s + 2 * _GRACE_S, exit=True, file=_STANDARD_ERROR)
    try:
        with timeout(limit_s, _Overrun):
            yield
    except _Overrun:
        raise PeakcastError(reason) from None
    finally:
        faulthandler.cancel_dump_traceback_later()
        last_word.cancel()
