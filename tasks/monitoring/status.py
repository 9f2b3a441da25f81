"""What `status` tells: is tonight's forecast out, how fresh are the inputs, how did recent nights go."""

from datetime import date
from itertools import groupby
from typing import Any

from models.findings import Finding
from tasks.monitoring.alerts.outbox import count_given_up, count_undelivered
from tasks.monitoring.attention import Verdict, read_attention
from tasks.monitoring.liveness import is_alive
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.runs import Run, RunStatus, read_runs

_NIGHTS_SHOWN = 7


def read_status(settings: Settings, series_name: str | None, night: date | None = None) -> dict[str, Any]:
    """Plain JSON values. Just after midnight, while the new night may be running, the last one counts."""
    names = [series_name] if series_name else None
    attention = read_attention(settings, night or clock.today(), names)
    if night is None and not attention.is_out and clock.night_due() < clock.today():
        attention = read_attention(settings, clock.night_due(), names)
    store = open_store(settings)
    with store.read() as connection:
        runs = read_runs(connection, last_nights=_NIGHTS_SHOWN)
    nights = [[_of_run(settings, run) for run in same] for _, same in groupby(runs, lambda run: run.night)]
    return {
        "night": str(attention.night),
        "published": attention.is_out,
        "state": attention.state.value,
        "findings": _told(attention.shared, attention.night),
        "simulated": settings.is_simulated,
        "database": store.location,
        "undelivered_alerts": count_undelivered(settings),
        "given_up_alerts": count_given_up(settings),
        "series": list(map(_of_series, attention.verdicts)),
        "runs": [last | {"earlier_runs": earlier} for last, *earlier in nights],
    }


def _told(findings: list[Finding], night: date) -> list[dict[str, Any]]:
    return [
        finding.to_json() | {"what": str(finding), "advice": finding.advice(night)} for finding in findings
    ]


def _of_series(verdict: Verdict) -> dict[str, Any]:
    summary = verdict.summary
    errors_pct = summary.errors["error_pct"].dropna()
    return {
        "name": summary.series.name,
        "unit": summary.series.unit,
        "headline": summary.headline(),
        "state": verdict.state.value,
        "findings": _told(verdict.findings, summary.night),
        "peak": summary.peak,
        "products": {
            product.value: {
                "model": found.label.model,
                "quality": found.label.quality.value,
                "night": str(found.label.night),
            }
            for product, found in summary.forecasts.items()
        },
        "newest": {name: str(day) if day else None for name, day in summary.newest.items()},
        "stale": summary.stale_inputs,
        "yesterday_error_pct": summary.yesterday_error_pct,
        "recent_mape_pct": float(errors_pct.abs().mean()) if len(errors_pct) else None,
        "recent_days_with_observed_weather": summary.hindsight_days,
        "recent_days_scored": len(errors_pct),
    }


def _of_run(settings: Settings, run: Run) -> dict[str, Any]:
    was_killed = run.status is RunStatus.RUNNING and not is_alive(settings, run)
    return {
        "night": str(run.night),
        "status": (RunStatus.CRASHED if was_killed else run.status).value,
        "started_at": run.started_at.replace(tzinfo=clock.SEOUL).isoformat(),
        "problems": run.problems,
        "url": run.url,
        "only_series": run.only_series,
    }
