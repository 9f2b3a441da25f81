"""`peakcast backtest`."""

from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from models.errors import InputError
from peakcast.options import DEFAULT_SERIES, FirstDay, LastDay, OutFile, SeriesName, check_range, time_option

if TYPE_CHECKING:
    from models.evaluation.backtest import Backtest, BacktestResult

_HEADINGS = {
    "count": "count",
    "mape_pct": "MAPE %",
    "bias_pct": "bias %",
    "mae": "MAE",
    "rmse": "RMSE",
    "coverage_pct": "80% coverage",
}
_FORMATS = {"count": "{:.0f}", "MAPE %": "{:.2f}"}


def backtest(
    product_name: Annotated[
        Literal["peak", "minimum", "hourly", "year", "sales", "fine"],
        typer.Argument(metavar="PRODUCT", help="peak, minimum, hourly, year, sales or fine."),
    ],
    first: FirstDay,
    last: LastDay,
    model: Annotated[
        str | None, typer.Option(metavar="M", help="Default: as published, with the fallbacks.")
    ] = None,
    weather: Annotated[
        Literal["observed", "noisy", "archived"], typer.Option(help="The target day's weather.")
    ] = "observed",
    energy: Annotated[
        Literal["actual", "forecast"], typer.Option(help="For year: the true annual energy, or its forecast.")
    ] = "actual",
    rolling: Annotated[bool, typer.Option("--rolling", help="For sales: issue each January.")] = False,
    pulse: Annotated[
        list[datetime] | None,
        typer.Option(formats=["%Y-%m"], metavar="YYYY-MM", help="For sales: a month with a one-off shock."),
    ] = None,
    sales_delay: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=12,
            metavar="N",
            help="For sales: the newest month known is N before the issue. Default: 1; in service, 3.",
        ),
    ] = None,
    step: Annotated[Literal["15", "5", "3", "1"] | None, typer.Option(help="For fine: minutes.")] = None,
    lead: Annotated[
        int, typer.Option(min=1, max=10, help="For peak, minimum and hourly: 1 is the day of issue.")
    ] = 1,
    at: Annotated[
        time | None, time_option("For peak, minimum and hourly: issue at this time of day.")
    ] = None,
    series: SeriesName = DEFAULT_SERIES,
    out: OutFile = None,
    page: Annotated[
        Path | None, typer.Option("--report", metavar="FILE", help="Draw an HTML page too.")
    ] = None,
) -> None:
    """Replay past nights without storing anything, and print the errors by year and kind of day."""
    check_range(first, last)
    issue_time = at or time(0)
    if (lead > 1 or issue_time.hour) and product_name not in ("peak", "minimum", "hourly"):
        raise InputError("--lead and --at go with peak, minimum and hourly only: leave them out.")
    if (rolling or pulse or sales_delay) and product_name != "sales":
        raise InputError("--rolling, --pulse and --sales-delay go with sales only: leave them out.")
    from models.data.weather import WeatherMode
    from models.evaluation.backtest import Backtest, run_backtest, score_table, summarise_findings
    from models.evaluation.reference import CAVEAT, LEAD
    from models.findings import Code
    from models.forecast import PUBLISHED, Product
    from models.registry import PUBLISHING_ORDER, Models
    from models.wording import ENGLISH, phrase, term
    from peakcast.tables import print_table
    from tasks.files.writing import check_extension, write_table
    from tasks.publishing.exports import backtest_table
    from tasks.publishing.reference_scores import backtest_scores
    from tasks.runtime.log import log, track
    from tasks.runtime.settings import load_settings
    from tasks.store.history_reader import load_history

    if out:
        check_extension(out)
    settings, product = load_settings(), Product(product_name)
    name = model or PUBLISHING_ORDER[product][0]
    forecaster = Models().get(product, model or PUBLISHED)
    test = Backtest(
        product, first, last, WeatherMode(weather), energy == "actual", rolling, lead, sales_delay or 1
    )
    history = load_history(settings, series, test.issues()[0][0], last + timedelta(days=1), issue_time)
    if not (len(history.peak) or len(history.hourly) or len(history.sales)):
        raise InputError(
            f"The series {series} holds no load: add some with `peakcast import` or `peakcast run`."
        )
    plan = replace(
        history.plan,
        sales_pulses=tuple(month.date() for month in pulse) if pulse else history.plan.sales_pulses,
        fine_step_minutes=int(step or history.plan.fine_step_minutes),
    )
    result = run_backtest(
        replace(history, plan=plan),
        forecaster,
        test,
        lambda issues: track(issues, "Backtesting"),
    )

    for line in summarise_findings(result, [Code.FALLBACK]):
        log.warning("%s", line)
    if product is Product.SALES and (reach := result.rows["time"].max().date()) < last.replace(day=1):
        log.warning("One issue reaches only to %s; --rolling scores the whole range.", reach)
        last = reach
    unit = history.series.energy_unit if product is Product.SALES else history.series.unit

    def title_in(language: str) -> str:
        say = partial(phrase, language=language)
        basis = say(
            "backtest_weather",
            origins=[
                f"{term(origin, language)} ({count})" for origin, count in result.weather_origins.items()
            ],
        )
        if product is Product.YEAR:
            basis = say("backtest_energy", energy=energy)
        elif product is Product.SALES:
            basis = say("backtest_sales", months=test.sales_delay_months)
        elif lead > 1 or issue_time.hour:
            basis = say("backtest_issue", lead=lead, at=f"{issue_time:%H:%M}", basis=basis)
        return say(
            "backtest",
            series=series,
            product=product,
            model=name,
            first=first,
            last=last,
            unit=unit,
            basis=basis,
        )

    scores = score_table(result.rows, history.calendar, by_kind_of_day=product is not Product.SALES)
    print(title_in(ENGLISH) + "; SIMULATED data" * settings.is_simulated)
    print_table(scores.rename(columns=_HEADINGS), _FORMATS, "{:,.1f}")
    if product not in (Product.YEAR, Product.SALES):
        _print_weather_caveat(test, result)
    beside_kpx = None if issue_time.hour else backtest_scores(settings, history, product, result.rows)
    if beside_kpx is not None and lead == LEAD:
        print(f"\nBeside KPX, on the same times. {CAVEAT}")
        print_table(beside_kpx.rename(columns=_HEADINGS), _FORMATS, "{:+.2f}")
    elif beside_kpx is not None:
        print(f"\nKPX issues its forecast the day before: --lead {LEAD} scores this beside it.")
    if out:
        write_table(backtest_table(result.rows, product), out)
    if page:
        from tasks.report.backtest import write_backtest_page

        write_backtest_page(settings, title_in(settings.language), result.rows, scores, page)


def _print_weather_caveat(test: "Backtest", result: "BacktestResult") -> None:
    if test.weather == "archived" and (days := result.observed_weather_days):
        print(
            f"\n{len(days)} of the days, from {days[0]} to {days[-1]}, had no archived forecast. "
            "They were given the observed weather, which flatters the scores: "
            "import weather forecasts, or use --weather noisy."
        )
    if test.weather == "noisy":
        print("\nNoisy weather is a stand-in for forecasts: the observed weather with errors of their size.")
