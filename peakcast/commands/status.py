"""`peakcast status`."""

import json
from collections.abc import Collection
from datetime import date
from typing import Annotated, Any

import typer

from peakcast.options import OnlySeries, day_option


def status(
    as_json: Annotated[bool, typer.Option("--json", help="For a monitor rather than a person.")] = False,
    day: Annotated[date | None, day_option("--date", "Another night than tonight.")] = None,
    series: OnlySeries = None,
) -> None:
    """Show freshness, the last runs and the recent error. Exit 1 if tonight's forecast is missing."""
    from tasks.monitoring.status import read_status
    from tasks.runtime.settings import load_settings

    state = read_status(load_settings(), series, day)
    print(json.dumps(state, indent=2, ensure_ascii=False) if as_json else "\n".join(_describe(state)))
    if not state["published"]:
        raise typer.Exit(1)


def _describe(state: dict[str, Any]) -> list[str]:
    verdict = "is out." if state["published"] else "is MISSING: start one with `peakcast run`."
    lines = [f"The {'simulated ' * state['simulated']}forecast for {state['night']} {verdict}"]
    lines += _troubles(state["findings"])
    for series in state["series"]:
        newest = (
            f"{name} {day or 'none'}{' (STALE)' * (name in series['stale'])}"
            for name, day in series["newest"].items()
        )
        lines += [
            "",
            series["headline"],
            f"  state: {series['state']}",
            *_troubles(series["findings"], state["findings"]),
            f"  newest inputs: {', '.join(newest)}",
        ]
        if days := series["recent_days_scored"]:
            flattered = series["recent_days_with_observed_weather"]
            caveat = f", {flattered} of them with observed weather" if flattered else ""
            lines.append(f"  recent error: {series['recent_mape_pct']:.2f}% over {days} days{caveat}")
    lines += ["", "Last runs:" if state["runs"] else "There has been no run."]
    for run in state["runs"]:
        lines += [f"  {run['night']}  {run['status']}", *(f"      {problem}" for problem in run["problems"])]
        for earlier in run["earlier_runs"]:
            why = "".join(f": {problem}" for problem in earlier["problems"][:1])
            lines.append(f"    before it, at {earlier['started_at'][11:16]}, {earlier['status']}{why}")
    if state["undelivered_alerts"]:
        lines.append(f"Undelivered alerts: {state['undelivered_alerts']}. Check with `peakcast doctor`.")
    if state["given_up_alerts"]:
        lines.append(f"Alerts given up on: {state['given_up_alerts']}. They are in the home's alerts folder.")
    return lines


def _troubles(findings: list[dict[str, Any]], told: Collection[dict[str, Any]] = ()) -> list[str]:
    troubles = [finding for finding in findings if finding["severity"] != "note" and finding not in told]
    advice = dict.fromkeys(finding["advice"] for finding in troubles if finding["advice"])
    return [
        *(f"  {each['severity']}: {each['what']}" for each in troubles),
        *(f"  to do: {text}" for text in advice),
    ]
