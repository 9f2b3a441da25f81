"""Importing the files that were dropped in the home's inbox, so that meters run unattended."""

import re
import shutil
import time
import traceback
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count
from pathlib import Path

from models.errors import InputError
from tasks.files.hints import Hints
from tasks.ingest.from_files import import_each
from tasks.runtime import clock
from tasks.runtime.log import NOT_ON_CONSOLE, log, masked
from tasks.runtime.settings import Settings
from tasks.store.database import Store, StoreError, open_store
from tasks.store.series import list_series

INBOX, IMPORTED, REFUSED = "inbox", "inbox-imported", "inbox-refused"
KEEP_IMPORTED_DAYS = 90
QUIET_S = 10.0  # how long a file must have lain unchanged
_UNFINISHED_SUFFIXES = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload", ".download")
_SYSTEM_FILES = ("thumbs.db", "desktop.ini")
_COPY_NUMBER = re.compile(r" ?\(\d+\)$")
_DATE = r"(?:19|20)\d\d[-_.]?(?:0[1-9]|1[0-2])(?:[-_.T ]?\d\d){0,4}"
_TRAILING_DATES = re.compile(rf"(?:(?:^|[-_.~ ]+|(?<=\D)){_DATE})+$")
_TRAILING_YEAR = re.compile(r"[-_. ](?:19|20)\d\d$")


@dataclass(frozen=True)
class Dropped:
    """What became of a file. One that could not be moved, or stored, is still in the inbox."""

    name: str  # its path within the inbox
    fault: str | None = None
    kept_at: Path | None = None
    series: str | None = None  # that its name stands for


def import_dropped(settings: Settings) -> Iterator[Dropped]:
    """Import each finished file and move it out of the inbox. A refused file costs only itself."""
    inbox, store = settings.folder(INBOX), open_store(settings)
    _forget_old(settings.home / IMPORTED)
    for path, stamp in _finished_files(inbox).items():
        relative = path.relative_to(inbox)
        try:
            with store.read() as connection:
                name = series_of(relative, [series.name for series in list_series(connection)])
            refusal = _import(store, path, relative, name)
            if _stamp(path) != stamp:
                continue  # Its writer has gone on, or another run has taken it.
            folder = settings.home / (REFUSED if refusal else IMPORTED) / str(clock.today())
            kept_at = _move(path, folder / relative)
            if refusal:
                kept_at.with_name(f"{kept_at.name}.why").write_text(f"{refusal}\n", "utf-8", "replace")
        except StoreError as error:
            yield Dropped(str(relative), f"{relative}: {error}")
            return
        except OSError as error:
            yield Dropped(str(relative), f"{relative}: cannot be moved out of the inbox ({error.strerror})")
        else:
            yield Dropped(str(relative), refusal, kept_at, name)


def series_of(relative: Path, names: Collection[str]) -> str:
    """The subfolder's name, or else the file's, less a date at its end.

    >>> files = ("plant/june/a.csv", "plant_2027-06-14 (1).csv", "plant-2027.csv", "meter-2001.csv")
    >>> [series_of(Path(file), ["plant"]) for file in files]
    ['plant', 'plant', 'plant', 'meter-2001']
    """
    # macOS spells Korean names letter by letter.
    name = unicodedata.normalize("NFC", relative.parts[0] if len(relative.parts) > 1 else relative.stem)
    if len(relative.parts) > 1 or name in names:
        return name
    name = _COPY_NUMBER.sub("", name)
    undated = _TRAILING_DATES.sub("", name)
    return next((known for known in (name, _TRAILING_YEAR.sub("", name)) if known in names), undated)


def _import(store: Store, path: Path, relative: Path, name: str) -> str | None:
    """Why the file was refused, or None."""
    if not name:
        return f"{relative}: its name does not say which series it is; put it in a folder named for one"
    try:
        (outcome,) = import_each(store, [path], name, Hints())
    except StoreError:
        raise
    except InputError as error:
        return f"{relative}: {error}"
    except Exception as error:  # A fault of ours on one file must not cost the night.
        log.error("%s", traceback.format_exc())
        return masked(f"{relative}: unexpected {type(error).__name__}: {error}")
    for table in outcome.tables:
        counts = [stored.counts for stored in table.stored]
        added = sum(part.added + part.revised for part in counts)
        flagged = sum(part.flagged for part in counts)
        owner = f" of {table.series.name}" if table.series else ""
        log.info("Inbox: %s gave %d new values%s, and %d flagged.", relative, added, owner, flagged)
        notes = [*table.notes, *(note for part in counts for note in part.notes)]
        log.info("Inbox: %s: %s", relative, "; ".join(notes), extra=NOT_ON_CONSOLE)
    return outcome.refusal and outcome.refusal.replace(str(path), str(relative))


def _finished_files(inbox: Path) -> dict[Path, tuple[float, int]]:
    """With their stamps, oldest first, so that a later download corrects an earlier one."""
    stamps = {
        path: stamp
        for path in inbox.rglob("*")
        if _is_meant(path.relative_to(inbox)) and (stamp := _stamp(path))
    }
    if stamps:
        newest_age_s = time.time() - max(changed_at for changed_at, _ in stamps.values())
        time.sleep(min(max(QUIET_S - newest_age_s, 0), QUIET_S))
    # Files copied in together go by name, as their order of arrival means nothing.
    in_order = sorted(stamps, key=lambda path: (stamps[path][0] // 60, path))
    return {path: stamps[path] for path in in_order if _stamp(path) == stamps[path]}


def _is_meant(relative: Path) -> bool:
    is_hidden = any(part.startswith((".", "~", "__MACOSX")) for part in relative.parts)
    is_aside = relative.name.lower() in _SYSTEM_FILES or relative.stem.lower() == "readme"
    return not (is_hidden or is_aside or relative.suffix.lower() in _UNFINISHED_SUFFIXES)


def _stamp(path: Path) -> tuple[float, int] | None:
    """When a file last changed, and its size. None if it is gone, or no file."""
    with suppress(OSError):
        if path.is_file():
            status = path.stat()
            return status.st_mtime, status.st_size
    return None


def _move(path: Path, target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    names = (target.with_stem(f"{target.stem} ({number})") if number else target for number in count())
    return Path(shutil.move(path, next(name for name in names if not name.exists())))


def _forget_old(imported: Path) -> None:
    oldest = clock.today() - timedelta(days=KEEP_IMPORTED_DAYS)
    for folder in imported.glob("????-??-??"):
        with suppress(ValueError):
            if date.fromisoformat(folder.name) < oldest:
                shutil.rmtree(folder, ignore_errors=True)
