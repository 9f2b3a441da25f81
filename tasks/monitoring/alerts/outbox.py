"""Alerts are kept as files until every address has had them, as the database may be what has failed.

A file is named `subject.number.matter.matter.json`. Once delivered it is emptied, and its name stays to stop
a second message on the same matters.
"""

import hashlib
import json
import time
from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

from filelock import FileLock

from tasks.monitoring.alerts.channels import alert_urls, notify
from tasks.runtime import clock
from tasks.runtime.log import log, masked
from tasks.runtime.settings import Settings

_PATIENCE = timedelta(days=7)
# Or an alert would be given up on its second try after the machine had been off for a week.
_FEWEST_TRIES = 5
# How long one address may hold a run up with alerts that it has failed to take before.
_RESEND_BUDGET_S = 60


@dataclass
class Alert:
    title: str
    body: str
    is_failure: bool
    delivered_to: list[str] = field(default_factory=list)  # digests of addresses
    written_at: str = field(default_factory=lambda: clock.now().isoformat())
    failed_tries: int = 0
    is_given_up: bool = False


def deliver(url: str, alert: Alert) -> bool:
    return notify(url, alert.title, alert.body, alert.is_failure)


def send(settings: Settings, subject: str, alert: Alert, urgent: Collection[str] = ()) -> None:
    """Send one message for a subject, such as a night. Another follows only for a new urgent matter."""
    if not alert_urls(settings):
        return
    folder = settings.folder("alerts")
    matters = {"told", *urgent, *(["failure"] if alert.is_failure else [])}
    with FileLock(folder / ".lock"):
        earlier = [path.stem.split(".")[2:] for path in folder.glob(f"{subject}.*.json")]
        if matters.difference(*earlier):
            path = folder / ".".join([subject, str(len(earlier)), *sorted(matters), "json"])
            _save(path, Alert(masked(alert.title), masked(alert.body), alert.is_failure))
    flush(settings)


def flush(settings: Settings) -> None:
    """Try every waiting alert, oldest first. One that an address rejects does not hold up the next."""
    folder = settings.folder("alerts")
    urls = {_digest(url): url for url in alert_urls(settings)}
    if not urls:
        return
    spent_s = dict.fromkeys(urls, 0.0)
    with FileLock(folder / ".lock"):
        for path, alert in _undelivered(folder):
            if alert.is_given_up:
                continue
            owed = [digest for digest in urls if digest not in alert.delivered_to]
            tried = [
                digest for digest in owed if not alert.failed_tries or spent_s[digest] < _RESEND_BUDGET_S
            ]
            for digest in tried:
                started = time.monotonic()
                if deliver(urls[digest], alert):
                    alert.delivered_to.append(digest)
                    _save(path, alert)
                spent_s[digest] += time.monotonic() - started
            if set(urls) <= set(alert.delivered_to):
                path.write_text("")
            elif tried:
                _note_failure(path, alert)


def count_undelivered(settings: Settings) -> int:
    """Those that will be sent again."""
    return sum(not alert.is_given_up for _, alert in _undelivered(settings.home / "alerts"))


def count_given_up(settings: Settings) -> int:
    return sum(alert.is_given_up for _, alert in _undelivered(settings.home / "alerts"))


def _note_failure(path: Path, alert: Alert) -> None:
    alert.failed_tries += 1
    age = clock.now() - datetime.fromisoformat(alert.written_at)
    alert.is_given_up = age > _PATIENCE and alert.failed_tries >= _FEWEST_TRIES
    _save(path, alert)
    outlook = "is given up on" if alert.is_given_up else "will be sent again"
    log.warning("An alert could not be delivered, and %s. It is kept in %s.", outlook, path)


def _undelivered(folder: Path) -> list[tuple[Path, Alert]]:
    found = []
    for path in sorted(folder.glob("*.json")):
        try:
            if text := path.read_text():
                # Files from version 1.0 do not say when they were written.
                changed_at = clock.in_seoul(datetime.fromtimestamp(path.stat().st_mtime, UTC))
                found.append((path, Alert(**{"written_at": changed_at.isoformat(), **json.loads(text)})))
        except (OSError, ValueError, TypeError):
            log.warning("%s cannot be read as an alert, and is passed over.", path)
    return found


def _save(path: Path, alert: Alert) -> None:
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(asdict(alert)))
    draft.replace(path)


def _digest(url: str) -> str:
    return hashlib.sha256(url.encode()).hexdigest()[:8]
