"""What a night shows in the Prefect UI."""

import re

from prefect.artifacts import create_link_artifact, create_markdown_artifact, create_table_artifact

from models.forecast import Product
from models.wording import show
from tasks.monitoring.summary import NightSummary


def show_in_ui(summary: NightSummary, report_url: str | None) -> None:
    # Keys take lower-case letters, digits and dashes only, and tables take plain values only.
    key = re.sub(r"[^a-z0-9]", lambda match: f"-{ord(match[0]):x}-", summary.series.name.lower())
    name = re.sub(r"([^\w\s])", r"\\\1", summary.series.name)
    create_markdown_artifact(
        _forecast(summary, name), f"forecast-{key}", f"{name}: the forecast and yesterday's error"
    )
    freshness = [
        {
            "input": what,
            "newest": str(day or "none"),
            "stale": "yes" if what in summary.stale_inputs else "no",
        }
        for what, day in summary.newest.items()
    ]
    create_table_artifact(freshness, f"inputs-{key}", f"{name}: how fresh the inputs are")
    if report_url:
        create_link_artifact(
            report_url, f"Report for {summary.night}", f"report-{key}", f"{name}: the morning report"
        )


def _forecast(summary: NightSummary, name: str) -> str:
    lines = [
        f"## {name}, {summary.night}",
        "",
        f"| Day | Peak, {summary.series.unit} | 80% range |",
        "|---|---|---|",
    ]
    lines += [
        f"| {day.time.date()} | **{show(day.forecast)}** | {show(day.q10)} to {show(day.q90)} |"
        for day in summary.peaks.itertuples()
    ]
    error_pct = summary.yesterday_error_pct
    lines += ["", "Yesterday's error: " + ("not scored." if error_pct is None else f"**{error_pct:+.2f}%**.")]
    lines += ["", "| Product | Model | Quality | Weather | Load | Made on |", "|---|---|---|---|---|---|"]
    for product in Product:
        if published := summary.forecasts.get(product):
            label = published.label
            cells = (
                product,
                label.model,
                label.quality,
                label.weather_origin,
                label.load_origin,
                label.night,
            )
            lines.append(f"| {' | '.join(map(str, cells))} |")
    return "\n".join(lines)
