"""`peakcast report`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from models.errors import InputError
from peakcast.options import DEFAULT_SERIES, SeriesName, day_option


def report(
    day: Annotated[
        date | None, day_option("--date", "The night. Default: the newest with a forecast.")
    ] = None,
    series: SeriesName = DEFAULT_SERIES,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: in the home's reports.")] = None,
) -> None:
    """Write a night's report as one self-contained HTML page, and print its path."""
    from tasks.monitoring.attention import read_attention
    from tasks.report.location import report_path
    from tasks.report.morning import write_report
    from tasks.runtime import clock
    from tasks.runtime.settings import load_settings
    from tasks.store.database import open_store
    from tasks.store.nights import newest_nights

    settings = load_settings()
    with open_store(settings).read() as connection:
        night = day or newest_nights(connection).get(series) or clock.today()
    (verdict,) = read_attention(settings, night, [series], as_of_now=False).verdicts
    if not verdict.summary.has_forecast:
        raise InputError(
            f"{series} has no forecast for {night}: make one with `peakcast run --date {night}`."
        )
    path = out or report_path(settings, series, night)
    write_report(settings, verdict, path)
    print(path)
