"""What every flow and task shares: retries for what can heal, and no secret in what Prefect stores."""

import functools
import time
import traceback
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.logging.handlers import APILogHandler
from prefect.states import State

from models.errors import PeakcastError
from tasks.log import keep_secret, log, masked
from tasks.settings import Settings
from tasks.sources.errors import TransientError
from tasks.store.database import StoreUnavailable

Params = ParamSpec("Params")
Value = TypeVar("Value")
_JITTER = 0.3


class _RunLogHandler(APILogHandler):
    """Sends our log to the UI, however the process was started, and is silent outside a run."""

    def handleError(self, record: Any) -> None:
        pass


log.addHandler(_RunLogHandler())


def scrubbed(function: Callable[Params, Value]) -> Callable[Params, Value]:
    """Let only masked errors out, with no chained cause: Prefect stores their text in clear."""

    @functools.wraps(function)
    def wrapper(*args: Params.args, **kwargs: Params.kwargs) -> Value:
        for value in (*args, *kwargs.values()):
            if isinstance(value, Settings):
                keep_secret(value.secrets())
        try:
            return function(*args, **kwargs)
        except PeakcastError as error:
            clean = type(error)(masked(str(error)))
        except Exception as error:
            log.error("%s", traceback.format_exc())
            clean = PeakcastError(masked(f"Unexpected {type(error).__name__}: {error}"))
        raise clean

    return wrapper


def as_task(
    function: Callable[Params, Value], settings: Settings, run_name: str, deadline: float = float("inf")
) -> Task[Params, Value]:
    """A task that retries what can heal, for as long as the wait would end before the deadline."""
    delays = list(settings.retry_delays)

    def can_heal(_task: Any, task_run: Any, state: State) -> bool:
        delay_s = delays[min(max(task_run.run_count - 1, 0), len(delays) - 1)] * (1 + _JITTER)
        return (
            isinstance(state.data, TransientError | StoreUnavailable)
            and time.monotonic() + delay_s < deadline
        )

    return Task(
        scrubbed(function),
        name=function.__name__.replace("_", "-"),
        # Prefect treats a run's name as a template.
        task_run_name=run_name.replace("{", "{{").replace("}", "}}"),
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(delays),
        retry_delay_seconds=delays or None,
        retry_jitter_factor=_JITTER,
        retry_condition_fn=can_heal,
    )
