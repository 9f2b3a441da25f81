"""Replay past issue times and set each forecast beside what happened."""

from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from models.data.calendar import Calendar
from models.data.day_table import DAY, DayTable, days_from
from models.data.history import History
from models.data.series import LOAD_HOURS_PER_ENERGY_UNIT, monthly_energy
from models.data.weather import MAX_LEAD, WeatherMode, WeatherOrigin
from models.errors import InputError, ModelError
from models.evaluation.metrics import score
from models.findings import Code, Finding
from models.forecast import DAY_PRODUCTS, LONG_RANGE, QUANTILE_NAMES, Forecast, Model, Product


@dataclass(frozen=True)
class Backtest:
    product: Product
    first: date
    last: date
    weather: WeatherMode = WeatherMode.OBSERVED
    actual_energy: bool = True  # year: hand over the true annual energy, to score the shape alone
    rolling: bool = False  # sales: issue each January rather than once
    lead: int = 1
    sales_delay_months: int = 1  # sales: the newest month known is this many before the issue; service has 3

    def __post_init__(self) -> None:
        if not 1 <= self.lead <= MAX_LEAD:
            raise InputError(f"The lead must be from 1 to {MAX_LEAD} days, not {self.lead}.")
        if self.sales_delay_months < 1:
            raise InputError("Sales are known a month later at the soonest: their delay must be 1 or more.")

    def issues(self) -> list[tuple[date, date, date]]:
        """Each issue day, with the first and last day that it is scored on."""
        if self.product is Product.SALES and not self.rolling:
            month = self.first.replace(day=1)
            return [(month, month, self.last)]
        if self.product in LONG_RANGE:
            return [
                (date(year, 1, 1), max(self.first, date(year, 1, 1)), min(self.last, date(year, 12, 31)))
                for year in range(self.first.year, self.last.year + 1)
            ]
        return [(day - (self.lead - 1) * DAY, day, day) for day in days_from(self.first, self.last)]


@dataclass(frozen=True, eq=False)
class BacktestResult:
    rows: pd.DataFrame  # time, forecast, actual and the quantiles
    skipped: dict[date, str]  # issue days without a forecast, and why
    weather_origins: dict[str, int]  # how many issues used each kind of weather
    # Under archived weather, the scored days that had no forecast and were given what was observed.
    observed_weather_days: tuple[date, ...] = ()
    findings: dict[date, tuple[Finding, ...]] = field(default_factory=dict)  # by issue day


def run_backtest(
    history: History,
    model: Model,
    backtest: Backtest,
    progress: Callable[[Sequence], Iterable] = iter,
) -> BacktestResult:
    if backtest.product is Product.SALES:
        history = replace(history, sales_delay_months=backtest.sales_delay_months)
    times, values = [], []
    skipped: dict[date, str] = {}
    origins: dict[str, int] = {}
    observed_days, findings = [], {}
    for day, first, last in progress(backtest.issues()):
        known = history.known_on(day, backtest.weather, backtest.lead)
        if backtest.product in DAY_PRODUCTS:
            known = replace(known, last_day_only=True)
        try:
            if backtest.product is Product.YEAR:
                energy = {day.year: _energy_of_year(history, day.year)} if backtest.actual_energy else {}
                known = replace(known, plan=replace(known.plan, annual_energy=energy))
            forecast = model.forecast(known)
        except ModelError as error:
            skipped[day] = str(error)
            continue
        findings[day] = forecast.findings
        scored = (forecast.times >= np.datetime64(first)) & (forecast.times < np.datetime64(last + DAY))
        times.append(forecast.times[scored])
        values.append(_columns(forecast)[scored])
        origin = known.target_weather[-1].origin
        origins[origin.label] = origins.get(origin.label, 0) + 1
        if backtest.weather is WeatherMode.ARCHIVED and origin is WeatherOrigin.OBSERVED:
            observed_days.append(known.target_days[-1])
    if not times:
        reason = next(iter(skipped.values()), "the range holds no day")
        raise InputError(f"No forecast could be made from {backtest.first} to {backtest.last}: {reason}")
    rows = pd.DataFrame(np.concatenate(values), columns=["forecast", *QUANTILE_NAMES])
    rows.insert(0, "time", pd.DatetimeIndex(np.concatenate(times)))
    rows.insert(2, "actual", actuals(history, backtest.product).reindex(rows["time"]).to_numpy())
    return BacktestResult(rows, skipped, origins, tuple(observed_days), findings)


def _columns(forecast: Forecast) -> np.ndarray:
    columns = np.full((len(forecast.values), 1 + len(QUANTILE_NAMES)), np.nan)
    columns[:, 0] = forecast.values
    if forecast.quantiles is not None:
        columns[:, 1:] = forecast.quantiles
    return columns


def _energy_of_year(history: History, year: int) -> float:
    hours = history.hourly.window(date(year, 1, 1), date(year + 1, 1, 1))
    if np.isfinite(hours).mean() < 0.95:
        raise ModelError(f"the actual energy of {year} is not known; use --energy forecast.")
    return float(np.nanmean(hours)) * hours.size / LOAD_HOURS_PER_ENERGY_UNIT


def actuals(history: History, product: Product) -> pd.Series:
    """What happened, at the product's resolution."""
    if product is Product.PEAK:
        return history.peak.to_series()
    if product is Product.MINIMUM:  # a day that lacks an hour may lack its lowest
        return DayTable(history.hourly.first_day, history.hourly.values.min(axis=1)).to_series()
    if product is Product.SALES:
        return history.sales if len(history.sales) else monthly_energy(history.hourly)
    if product is Product.FINE:
        return _fine_actuals(history.fine, history.plan.fine_step_minutes)
    return history.hourly.to_series()


def _fine_actuals(fine: DayTable, step_minutes: int) -> pd.Series:
    """Mean load over each step. Steps finer than the readings are scored only where a reading starts."""
    readings = fine.to_series()
    if step_minutes > fine.step_minutes:
        return readings.resample(f"{step_minutes}min").mean()
    return readings


def score_table(rows: pd.DataFrame, calendar: Calendar, by_kind_of_day: bool = True) -> pd.DataFrame:
    """Scores for each year, each kind of day, and all rows together."""
    days = rows["time"].dt.date
    groups = {str(year): group for year, group in rows.groupby(rows["time"].dt.year)}
    if by_kind_of_day:
        kinds = days.map({day: calendar.kind_of_day(day) for day in days.unique()})
        groups |= {str(kind): group for kind, group in rows.groupby(kinds)}
    groups["all"] = rows
    return pd.DataFrame.from_dict({name: score(group) for name, group in groups.items()}, orient="index")


def summarise_findings(result: BacktestResult, codes: Container[Code]) -> list[str]:
    """A line for the issues that gave no forecast, and one for each of these codes that came up."""
    by_fate = {"gave no forecast": result.skipped}
    for day, findings in result.findings.items():
        for finding in (finding for finding in findings if finding.code in codes):
            fate = "used a fallback" if finding.code is Code.FALLBACK else f"had a note ({finding.code.name})"
            by_fate.setdefault(fate.lower().replace("_", " "), {}).setdefault(day, str(finding))
    return [
        f"{len(days)} of the issues {fate}, the first on {min(days)}. {days[min(days)]}"
        for fate, days in by_fate.items()
        if days
    ]
