"""Spread independent pieces of work over Prefect's Dask runner.

Without a cluster they are done in turn: the work holds the interpreter's lock, so threads are slower.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from models.errors import PeakcastError
from tasks.log import log
from tasks.orchestration.guard import as_task
from tasks.settings import Settings

Value = TypeVar("Value")
_DASK_CONNECT_TIMEOUT_S = 10
# A task whose worker dies may never be marked as failed.
_DASK_PIECE_TIMEOUT_S = 900
_UNNEEDED_BY_WORKERS = (
    "data_go_kr_key",
    "kma_hub_key",
    "kepco_key",
    "alert_urls",
    "heartbeat_url",
    "server_password",
)


def fan_out(
    settings: Settings, function: Callable[..., Value], pieces: dict[str, dict[str, Any]]
) -> dict[str, Value | PeakcastError]:
    """Call `function(settings, **arguments)` for each named piece. One's failure does not stop the rest."""
    results: dict[str, Value | PeakcastError] = {}
    if len(pieces) > 1 and settings.dask_address:
        _on_dask(settings, function, pieces, results)
    # Doing a piece twice is harmless, so whatever the cluster did not finish is done here.
    for name in [name for name in pieces if name not in results]:
        try:
            results[name] = as_task(function, settings, name)(settings, **pieces[name])
        except PeakcastError as error:
            results[name] = error
    return {name: results[name] for name in pieces}


def _on_dask(
    settings: Settings,
    function: Callable[..., Any],
    pieces: dict[str, dict[str, Any]],
    results: dict[str, Any],
) -> None:
    for_workers = settings.model_copy(update=dict.fromkeys(_UNNEEDED_BY_WORKERS))
    try:
        from prefect_dask import DaskTaskRunner

        limits = {"timeout": _DASK_CONNECT_TIMEOUT_S}
        with DaskTaskRunner(address=settings.dask_address, client_kwargs=limits) as runner:
            futures = {
                name: runner.submit(as_task(function, settings, name), {"settings": for_workers, **arguments})
                for name, arguments in pieces.items()
            }
            for name, future in futures.items():
                # Without asking for its result, a failed task would leave the flow Completed.
                try:
                    results[name] = future.result(timeout=_DASK_PIECE_TIMEOUT_S)
                except PeakcastError as error:
                    log.warning("%s failed on the cluster and is done again here: %s", name, error)
    except ImportError:
        log.warning("PEAKCAST_DASK_ADDRESS needs the `dask` extra, so the work is done here.")
    except Exception as error:
        log.warning(
            "The Dask cluster failed (%s: %s), so the work is done here.", type(error).__name__, error
        )
