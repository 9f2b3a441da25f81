"""The pages that `serve` draws when they are asked for."""

from collections import Counter
from datetime import date
from http import HTTPStatus
from typing import Any, NamedTuple

from models.data.series import NATIONAL
from tasks.monitoring.attention import read_attention
from tasks.report.morning import draw_report
from tasks.report.overview import overview_rows
from tasks.report.page import draw_page
from tasks.runtime import clock
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.nights import nearest_night, newest_nights
from tasks.store.runs import read_runs
from tasks.store.series import list_series


class Page(NamedTuple):
    html: str
    status: HTTPStatus = HTTPStatus.OK


def message_page(settings: Settings, word: str, status: HTTPStatus) -> Page:
    return Page(draw_page(settings, "message.html.j2", word=word, is_error=status != HTTPStatus.OK), status)


def report_page(settings: Settings, series_name: str | None, night: date | None) -> Page:
    """Without a night, the series' newest. Without a series, the one that `_front_series` chooses."""
    with open_store(settings).read() as connection:
        names, newest = [series.name for series in list_series(connection)], newest_nights(connection)
        if (name := series_name or _front_series(newest)) is None:
            return overview_page(settings, night)
        if name not in names:
            return message_page(settings, "no_such_series", HTTPStatus.NOT_FOUND)
        day = night or newest.get(name) or clock.today()
        last_run = next(
            (run for run in read_runs(connection, last_nights=1) if run.only_series in (None, name)), None
        )
        navigation: dict[str, Any] = {
            "names": [each for each in names if each != NATIONAL.name or each in newest or each == name],
            "night": day,
            "earlier": nearest_night(connection, name, day, later=False),
            "later": nearest_night(connection, name, day, later=True),
            "later_run": last_run if last_run and last_run.night > day == newest.get(name) else None,
        }
        had_run = bool(read_runs(connection, day))
    attention = read_attention(settings, day, [name])
    (verdict,), summary = attention.verdicts, attention.verdicts[0].summary
    navigation["elsewhere"] = sum(finding not in verdict.findings for finding in attention.shared)
    is_known = night is None or had_run or summary.outcomes or summary.has_forecast
    return Page(
        draw_report(settings, verdict, navigation), HTTPStatus.OK if is_known else HTTPStatus.NOT_FOUND
    )


def _front_series(newest: dict[str, date]) -> str | None:
    """The nation's if it has forecasts, or else the only series that has."""
    if NATIONAL.name in newest:
        return NATIONAL.name
    return next(iter(newest)) if len(newest) == 1 else None


def overview_page(settings: Settings, night: date | None) -> Page:
    with open_store(settings).read() as connection:
        run_nights = [run.night for run in read_runs(connection, last_nights=1)]
        day = night or max([*newest_nights(connection).values(), *run_nights], default=None)
        if day is None:
            return message_page(settings, "nothing_yet", HTTPStatus.OK)
        attention = read_attention(settings, day)
        rows = overview_rows(connection, attention)
        navigation = {
            "night": day,
            "earlier": nearest_night(connection, None, day, later=False),
            "later": nearest_night(connection, None, day, later=True),
        }
    html = draw_page(
        settings,
        "overview.html.j2",
        rows=rows,
        counts=Counter(row["verdict"].state for row in rows),
        attention=attention,
        navigation=navigation,
    )
    return Page(html)
