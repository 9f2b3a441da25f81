"""The few lines with which a run ends."""

from datetime import date, datetime

from models.forecast import Product
from models.wording import show
from tasks.monitoring.summary import NightSummary, read_summaries
from tasks.report.location import report_path
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.runs import Result, read_runs


def print_summary(settings: Settings, night: date, only_series: str | None) -> None:
    for summary in read_summaries(settings, night, only_series):
        if summary.is_in_use:
            _print(summary, [*_coming_days(summary), *_other_products(settings, summary)])
    _print_troubles(settings, night)
    print(f"Results are in {open_store(settings).location}; try `peakcast export hourly --date {night}`.")


def print_update(settings: Settings, issued_at: datetime, only_series: str | None) -> None:
    updated = [
        summary
        for summary in read_summaries(settings, issued_at.date(), only_series, issued_at)
        if any(published.label.issued_at == issued_at for published in summary.forecasts.values())
    ]
    for summary in updated:
        _print(summary, _coming_days(summary))
    _print_troubles(settings, issued_at.date())
    print(
        f"Try `peakcast export hourly --date {issued_at.date()}`."
        if updated
        else "No series has load to update from."
    )


def _print_troubles(settings: Settings, night: date) -> None:
    """As the run that has just ended told them."""
    with open_store(settings).read() as connection:
        runs = read_runs(connection, night, with_updates=True)
    for problem in runs[0].problems if runs else ():
        print(f"Note: {problem}")


def _print(summary: NightSummary, lines: list[tuple[str, str]]) -> None:
    print(summary.headline())
    for heading, text in lines:
        print(f"  {heading:<10}{text}")


def _coming_days(summary: NightSummary) -> list[tuple[str, str]]:
    unit, lines = summary.series.unit, []
    if len(summary.peaks) > 1:
        lines.append(("tomorrow", f"{show(summary.peaks['forecast'][1])} {unit}"))
        highest = summary.peaks.loc[summary.peaks["forecast"].idxmax()]
        lines.append(("highest", f"{show(highest['forecast'])} {unit} on {highest['time'].date()}"))
    if len(summary.minima):
        lowest = summary.minima.loc[summary.minima["forecast"].idxmin()]
        lines.append(("lowest", f"{show(lowest['forecast'])} {unit} on {lowest['time'].date()}"))
    if published := summary.forecasts.get(summary.main_product):
        label = published.label
        lines.append(("inputs", f"weather: {label.weather_origin}; yesterday's load: {label.load_origin}"))
    return lines


def _other_products(settings: Settings, summary: NightSummary) -> list[tuple[str, str]]:
    lines = []
    if summary.yesterday_error_pct is not None:
        lines.append(("yesterday", f"the forecast was {summary.yesterday_error_pct:+.2f}% off"))
    outcomes = {outcome.product: outcome for outcome in summary.outcomes}
    for product in [product for product in Product if product is not Product.PEAK]:
        outcome, published = outcomes.get(product), summary.forecasts.get(product)
        if outcome and outcome.result is Result.SKIPPED:
            lines.append((product, f"skipped. {outcome.cause}"))
        elif published:
            made = published.label
            kept = f", kept from {made.night}" if made.night < summary.night else ""
            year = published.details.get("years", {}).get(str(summary.night.year))
            energy = (
                f"; {show(year['energy'])} {summary.series.energy_unit} in {summary.night.year}"
                if year
                else ""
            )
            lines.append((product, f"{made.model}, {made.quality}{kept}{energy}"))
    if (path := report_path(settings, summary.series.name, summary.night)).exists():
        lines.append(("report", str(path)))
    return lines
