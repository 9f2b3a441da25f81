"""The report of one series on one night."""

from pathlib import Path
from typing import Any

from models.forecast import Product
from tasks.files.writing import write_atomically
from tasks.monitoring.attention import Verdict
from tasks.report.night import Night
from tasks.report.page import draw_page
from tasks.report.panels import days, glance, planning, record
from tasks.runtime.settings import Settings
from tasks.store.database import open_store

_PANELS = (
    glance.figures,
    *(days.curve, days.outlook, days.reasons, days.similar_days),
    *(record.recent_peaks, record.by_lead, record.beside_kpx, record.by_member),
    *(planning.year, planning.sales),
)


def draw_report(settings: Settings, verdict: Verdict, navigation: dict[str, Any] | None = None) -> str:
    summary = verdict.summary
    with open_store(settings).read() as connection:
        night = Night(settings, connection, summary)
        panels = {panel.__name__: panel(night) for panel in _PANELS}
    main = summary.forecasts.get(Product.PEAK) or summary.forecasts.get(Product.HOURLY)
    return draw_page(
        settings,
        "morning.html.j2",
        verdict=verdict,
        summary=summary,
        main=main,
        navigation=navigation,
        **panels,
    )


def write_report(settings: Settings, verdict: Verdict, path: Path) -> None:
    write_atomically(path, draw_report(settings, verdict).encode())
