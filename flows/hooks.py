"""What the flows share: their settings, and what they do when they end in any state but Completed."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from prefect.client.schemas.objects import FlowRun
from prefect.states import State
from prefect.utilities.urls import url_for

from models.errors import InputError, PeakcastError
from models.findings import Finding
from tasks.runtime.log import keep_secret, masked
from tasks.runtime.network import prepare_network
from tasks.runtime.settings import Settings, load_settings
from tasks.store.runs import RunStatus

Handler = Callable[[Settings, FlowRun, RunStatus, Finding], None]


def settings_for_run() -> Settings:
    """Also prepares the process, as a work pool's worker starts a flow without our command line."""
    settings = load_settings()
    keep_secret(settings.secrets())
    with suppress(InputError):  # Fetching tells of unusable certificates, and the alert must still go.
        prepare_network(settings)
    return settings


def run_url(flow_run_id: object) -> str | None:
    return url_for("flow-run", obj_id=str(flow_run_id))


def on_any_bad_end(handler: Handler) -> dict[str, Any]:
    """A stopped `serve` cancels its runs and a killed child crashes, so all three hooks are needed."""

    def hook_for(status: RunStatus) -> Callable[..., None]:
        def hook(flow: Any, flow_run: FlowRun, state: State) -> None:
            settings = settings_for_run()
            handler(settings, flow_run, status, _cause(state).edited(masked))

        return hook

    return {
        "on_failure": [hook_for(RunStatus.FAILED)],
        "on_crashed": [hook_for(RunStatus.CRASHED)],
        "on_cancellation": [hook_for(RunStatus.CANCELLED)],
    }


def _cause(state: State) -> Finding:
    """The error itself is at hand only in the process that raised it."""
    if isinstance(error := getattr(state.data, "result", state.data), PeakcastError):
        return error.finding
    return Finding.of_text(
        re.sub(r"^Flow run encountered an exception: (PeakcastError: )?", "", state.message or "")
    )
