"""What a sound forecast warns of, and how yesterday's did. A risk counts from a chance of one in ten."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.data.day_table import DAY
from models.data.series import Role
from models.findings import Code, Finding, Severity
from models.forecast import Product
from tasks.monitoring.summary import NightSummary
from tasks.runtime.settings import Settings

_FEWEST_DAYS_FOR_A_NORMAL_ERROR = 7
_TIMES_NORMAL_ERROR = 3
_LEAST_ALARMING_ERROR_PCT = 4
_ASSUMED_NORMAL_ERROR_PCT = 2  # of the nation, until it has a record of its own
_LEAST_MOVE = 0.01


def outlook_findings(summary: NightSummary, settings: Settings) -> Iterator[Finding]:
    yield from _large_miss(summary)
    yield from _thin_reserve(summary, settings.reserve_alert_pct)
    if summary.series.role is Role.GRID:
        yield from days_at_risk(summary, settings)
        yield from _moved_peak(summary)


def _thin_reserve(summary: NightSummary, limit_pct: float) -> Iterator[Finding]:
    if summary.supply and summary.peak:
        low_pct = 100 * (summary.supply / np.fmax(summary.peak, summary.peaks["q90"].iloc[0]) - 1)
        if low_pct < limit_pct:
            yield Code.THIN_RESERVE.of(expected_pct=summary.reserve_pct, low_pct=low_pct, limit_pct=limit_pct)


def days_at_risk(summary: NightSummary, settings: Settings) -> Iterator[Finding]:
    """The coming days that may set a record, or fall under the operator's threshold."""
    unit = summary.series.unit
    high, low = (
        summary.forecasts[product].details.get(name) if product in summary.forecasts else None
        for product, name in ((Product.PEAK, "record_high"), (Product.MINIMUM, "record_low"))
    )
    threshold = settings.low_load_alert_mw if summary.series.is_national else None
    for day, load in zip(summary.peaks["time"], summary.peaks["q90"], strict=True):
        if high is not None and load > high:
            finding = Code.RECORD_PEAK.of(day=day.date(), load=load, limit=high, unit=unit)
            # Further off, the range is so wide that most nights of a summer would alert.
            yield finding if day.date() <= summary.night + DAY else replace(finding, severity=Severity.NOTE)
    for day, load in zip(summary.minima["time"], summary.minima["q10"], strict=True):
        for code, limit in ((Code.RECORD_LOW, low), (Code.LOW_LOAD, threshold)):
            if limit is not None and load < limit:
                yield code.of(day=day.date(), load=load, limit=limit, unit=unit)
                break


def _moved_peak(summary: NightSummary) -> Iterator[Finding]:
    """By more than the night's 90% range was wide, and by 1%. A site's does so too often to tell."""
    if summary.peak is not None and len(summary.peaks_before_update):
        then = summary.peaks_before_update.iloc[0]
        if abs(summary.peak - then["forecast"]) > max(
            then["q95"] - then["q05"], _LEAST_MOVE * abs(then["forecast"])
        ):
            yield Code.PEAK_MOVED.of(load=summary.peak, before=then["forecast"], unit=summary.series.unit)


def _large_miss(summary: NightSummary) -> Iterator[Finding]:
    if not (error_pct := summary.yesterday_error_pct) or abs(error_pct) <= _LEAST_ALARMING_ERROR_PCT:
        return
    normal_pct = summary.normal_error_pct if len(summary.errors) > _FEWEST_DAYS_FOR_A_NORMAL_ERROR else None
    if normal_pct is None and summary.series.is_national:
        normal_pct = _ASSUMED_NORMAL_ERROR_PCT
    if normal_pct is not None and abs(error_pct) > _TIMES_NORMAL_ERROR * normal_pct:
        yield Code.LARGE_MISS.of(error_pct=error_pct, normal_pct=normal_pct)
