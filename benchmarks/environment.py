"""The environment for a measured process."""

import os
from pathlib import Path

from tasks.runtime.settings import ENV_PREFIX


def environment_for(home: Path | str) -> dict[str, str]:
    """Without the caller's own database, keys, Prefect server or proxy."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith((ENV_PREFIX, "PREFECT_")) and not name.lower().endswith("_proxy")
    }
    return kept | {f"{ENV_PREFIX}HOME": str(home)}
