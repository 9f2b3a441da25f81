"""The few lines with which a run ends."""

from datetime import date

from models.forecast import Product
from tasks.briefing import Briefing, read_briefings, show
from tasks.report.location import report_path
from tasks.settings import Settings
from tasks.store.database import open_store
from tasks.store.runs import Result, read_runs


def print_summary(settings: Settings, night: date, only_series: str | None) -> None:
    for briefing in read_briefings(settings, night, only_series):
        if briefing.is_in_use:
            print(briefing.headline())
            for heading, text in _lines(settings, briefing):
                print(f"  {heading:<10}{text}")
    store = open_store(settings)
    with store.read() as connection:
        runs = read_runs(connection, night)
    for problem in runs[0].problems if runs else ():
        print(f"Note: {problem}")
    print(f"Results are in {store.location}; try `peakcast export hourly --date {night}`.")


def _lines(settings: Settings, briefing: Briefing) -> list[tuple[str, str]]:
    label = briefing.forecasts[Product.PEAK].label
    lines = [
        ("tomorrow", f"{show(day.forecast)} {label.unit}") for day in briefing.peaks.iloc[1:].itertuples()
    ]
    lines.append(("inputs", f"weather: {label.weather_origin}; yesterday's load: {label.load_origin}"))
    if briefing.yesterday_error_pct is not None:
        lines.append(("yesterday", f"the forecast was {briefing.yesterday_error_pct:+.2f}% off"))
    outcomes = {outcome.product: outcome for outcome in briefing.outcomes}
    for product in Product:
        outcome, published = outcomes.get(product), briefing.forecasts.get(product)
        if outcome and outcome.result is Result.SKIPPED:
            lines.append((product, f"skipped. {outcome.reason}"))
        elif published and product is not Product.PEAK:
            made = published.label
            kept = f", kept from {made.night}" if made.night < briefing.night else ""
            year = published.details.get("years", {}).get(str(briefing.night.year))
            energy = (
                f"; {show(year['energy'])} {briefing.series.energy_unit} in {briefing.night.year}"
                if year
                else ""
            )
            lines.append((product, f"{made.model}, {made.quality}{kept}{energy}"))
    if (path := report_path(settings, briefing.series.name, briefing.night)).exists():
        lines.append(("report", str(path)))
    return lines
