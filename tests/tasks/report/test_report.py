import re
from dataclasses import replace
from datetime import date
from html import unescape

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from models.data.day_table import DAY
from models.evaluation.metrics import score
from models.forecast import Product
from models.wording import show
from tasks.monitoring.attention import Verdict, attention, read_attention
from tasks.orchestration.reporting import to_present
from tasks.publishing.exports import export_table
from tasks.report.backtest import write_backtest_page
from tasks.report.charts import Trace, line_chart
from tasks.report.location import report_named, report_path
from tasks.report.morning import draw_report, write_report
from tasks.report.page import load_words
from tests.support.site import LAST_NIGHT, ROOF


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


def newest(settings, what, series="national"):
    return export_table(settings, what, series, LAST_NIGHT, LAST_NIGHT + DAY)


def verdict_on(settings, name, night=LAST_NIGHT):
    return read_attention(settings, night, [name]).verdicts[0]


def draw(settings, summary):
    return draw_report(settings, Verdict(summary, attention(summary, [], settings)))


def text_of(html):
    text = re.sub(r"<(style|script).*?</\1>|<[^>]*>", " ", html, flags=re.DOTALL)
    return " ".join(unescape(text).split())


def test_the_file_stands_alone_fits_a_phone_and_tells_values_on_a_tap(settings, browser, tmp_path):
    peak, hours = show(newest(settings, "peak")["forecast"][0]), newest(settings, "hourly")
    page = browser.new_page(viewport={"width": 360, "height": 740}, has_touch=True)
    requested, path = [], tmp_path / "report.html"
    page.on("request", lambda request: requested.append(request.url))
    for language, heading in (("en", "Today's peak"), ("ko", "오늘 최대전력")):
        chosen = settings.model_copy(update={"language": language})
        write_report(chosen, verdict_on(chosen, "national"), path)
        page.goto(path.as_uri())
        assert page.locator(".lead").inner_text().startswith(f"{heading}\n{peak} MW")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator("a[href]:not([href^='#']), form").count() == 0
        plot = page.locator("#curve .plot")
        plot.tap(position={"x": plot.bounding_box()["width"] * (0.01 + 0.98 * 15 / 47), "y": 50})
        expect(page.locator("#tip")).to_contain_text("15:00")
        expect(page.locator("#tip .update")).to_contain_text(show(hours["forecast"][15]))
    assert {url for url in requested if not url.startswith("data:")} == {path.as_uri()}


def test_a_reader_finds_every_series_and_night_and_each_charts_rows(settings, site, browser):
    page, errors = browser.new_page(viewport={"width": 360, "height": 740}), []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("dialog", lambda dialog: errors.append(dialog.message))
    page.goto(f"{site}/reports")
    assert (
        page.locator("section:has(.plot)").count()
        == page.locator("section:has(.plot) .downloads").count()
        == 6
    )
    for address in page.locator(".downloads a").evaluate_all("links => links.map(link => link.href)"):
        assert len(page.request.get(address).text().splitlines()) > 2, address
    page.get_by_label("The forecast before").click()
    expect(page.locator("h1")).to_contain_text(str(LAST_NIGHT - DAY))
    page.get_by_label("Series").select_option(ROOF)
    expect(page.locator("h1")).to_contain_text(f"{ROOF}, {LAST_NIGHT - DAY}")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.get_by_text("All series").click()
    page.get_by_text("Newest", exact=True).click()
    expect(page.locator("h1")).to_contain_text(f"All series, {LAST_NIGHT}")
    assert page.locator("tbody th").last.inner_text() == "Korea"  # the only one that is not degraded
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.get_by_text("stopped").click()
    expect(page.locator("#attention")).to_contain_text("The newest hourly load is from 2023-08-02.")
    assert errors == []


def test_the_report_plans_the_twelve_months_to_come_even_in_december(settings):
    text = text_of(draw_report(settings, verdict_on(settings, "national", date(2023, 12, 20))))
    year = export_table(settings, "year", None, date(2024, 1, 1), date(2025, 1, 1))
    assert "2024-01 ~ 2024-12" in text
    assert f"{show(year['forecast'].sum() / 1000)} GWh in all" in text
    assert "Summer peak 2024-06" in text
    assert "Summer peak 2023" not in text


def test_what_needs_attention_comes_first(settings):
    summary = verdict_on(settings, "national").summary
    calm = replace(summary, supply=2 * summary.peak, peaks=summary.peaks.assign(q90=1.0))
    assert "Nothing needs attention" in draw(settings, calm)
    tight = replace(summary, supply=1.05 * summary.peak, peaks=summary.peaks.assign(q90=200_000.0))
    text = text_of(draw(settings.model_copy(update={"low_load_alert_mw": 1e6}), tight))
    top = text[: text.index("80% range")]
    for told in (
        "reserve of 5.0%",
        "may reach 200,000 MW",
        f"fall to {show(summary.minima['q10'].iloc[0])} MW",
    ):
        assert told in top


@pytest.mark.parametrize("name", ["national", ROOF, "stopped", "stall"])
def test_a_page_has_no_empty_panel_and_no_english_in_korean(settings, name):
    korean = settings.model_copy(update={"language": "ko"})
    html = draw_report(korean, verdict_on(korean, name))
    assert not re.search(r"\b(nan|None|inf)\b|<script>", html)
    for panel in re.findall(r'<section[^>]*id="(?!notes).*?</section>', html, re.DOTALL):
        assert re.search(r'class="(line|dots)"|<td', panel)
    words = set(re.findall(r"[A-Za-z]{3,}", text_of(html))) - set(re.findall(r"\w+", name))
    assert words <= {
        "peakcast",
        "backfill",
        "run",
        "date",
        "Open",
        "Meteo",
        "com",
        "MAE",
        "MAPE",
        "GWh",
        "MWh",
    }


def test_a_site_without_peaks_leads_with_its_highest_hour(settings):
    summary = verdict_on(settings, "stall").summary
    without = replace(
        summary,
        forecasts={Product.HOURLY: summary.forecasts[Product.HOURLY]},
        outcomes=[],
        peaks=pd.DataFrame(),
        errors=summary.errors.iloc[:0],
        newest=summary.newest | {"daily peak": None},
    )
    text = text_of(draw(settings, without))
    assert f"Today's highest hour {show(newest(settings, 'hourly', 'stall')['forecast'].max())} kW" in text
    assert "Of the hours, in the last 14 days" in text


def test_a_chart_reaches_below_zero_and_breaks_at_a_gap():
    hours = pd.to_datetime(["2023-08-07 00:00", "2023-08-07 01:00", "2023-08-07 04:00"])
    chart = line_chart([Trace("actual", pd.Series([-20.0, 20.0, 0.0], hours))], "hour")
    assert chart["levels"] == ["20", "10", "0", "-10", "-20"]
    assert chart["traces"][0]["line"] == "M1.00,100.0 25.50,0.0M99.00,50.0"
    assert [values for _, _, values in chart["points"]] == [["-20.0"], ["20.0"], ["0.0"]]
    assert line_chart([Trace("actual", pd.Series(np.nan, hours))], "hour") is None


@pytest.mark.parametrize(("frequency", "actual"), [("5min", 90.0), ("D", -5.0), ("MS", 90.0)])
def test_a_backtest_is_drawn_at_any_step(tmp_path, settings, frequency, actual):
    times = pd.date_range("2023-01-01", periods=30, freq=frequency)
    rows = pd.DataFrame({"time": times, "forecast": 99.0, "actual": actual, "q10": np.nan, "q90": np.nan})
    write_backtest_page(
        settings, "a title", rows, pd.DataFrame({"all": score(rows)}).T, tmp_path / "page.html"
    )
    html = (tmp_path / "page.html").read_text()
    assert html.count(f'["99.0","{actual}"]') == 30
    assert ("+10.0%" in html) == ("The worst days" in html) == (actual > 0)


def test_a_series_name_is_never_a_path(settings):
    path = report_path(settings, ROOF, LAST_NIGHT)
    assert path.parent == settings.home / "reports"
    assert report_named(path.name) == (ROOF, LAST_NIGHT)


def test_of_many_series_a_night_presents_only_the_nation(settings):
    few = read_attention(settings, LAST_NIGHT).verdicts
    assert to_present(few) == few
    assert to_present([*few, *few[1:]]) == few[:1]


def test_both_languages_have_every_word_with_the_same_placeholders():
    def shape(words):
        if isinstance(words, dict):
            return {name: shape(value) for name, value in words.items()}
        return len(words) if isinstance(words, list) else set(re.findall(r"{(\w+)", words))

    assert shape(load_words("ko")) == shape(load_words("en"))
