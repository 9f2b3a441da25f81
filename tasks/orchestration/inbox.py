"""The step that takes in the operator's files, before the night's series are chosen."""

import hashlib
from contextlib import suppress

from models.errors import InputError
from models.findings import Code, Finding
from tasks.files.operator_files import unknown_series_in_plan
from tasks.ingest.inbox import REFUSED, Dropped, import_dropped
from tasks.orchestration.declaring import task
from tasks.runtime.settings import Settings
from tasks.store.database import StoreError, open_store
from tasks.store.series import list_series


@task(task_run_name="import the inbox")
def import_inbox(settings: Settings) -> list[Finding]:
    """Also names the tables of the plan that belong to no series, now that all of them are known."""
    try:
        dropped = list(import_dropped(settings))
    except InputError as error:
        dropped = [Dropped("", str(error))]
    faulty, names = [file for file in dropped if file.fault], []
    # A retry would find the refused files gone, and never tell of them.
    with suppress(StoreError), open_store(settings).read() as connection:
        names = [series.name for series in list_series(connection)]
    # Files that a later run refuses are news again.
    batch = hashlib.sha256(repr([file.kept_at for file in faulty]).encode()).hexdigest()[:8]
    return [
        (Code.FILE_REFUSED if file.kept_at else Code.FILE_LEFT).of(
            file.series if file.series in names else None,
            cause=f"{str(file.fault).rstrip('.')}.",
            folder=settings.home / REFUSED,
            batch=batch,
        )
        for file in faulty
    ] + (unknown_series_in_plan(settings.home, names) if names else [])
