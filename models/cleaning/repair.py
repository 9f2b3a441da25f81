"""A record without its faults and at its newest level, and a forecast that allows for those that last."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from models.cleaning.faults import LEAST_EXACT_UNIT, WEEK, Fault, Kind, step_finding
from models.cleaning.seasons import is_unlike_last_year
from models.data.day_table import DayTable
from models.data.history import Known
from models.findings import Code, Finding, Severity
from models.forecast import MEDIAN, Forecast

_EXPORTING_SHARE = 0.01  # of the hours


def repair(known: Known, faults: Sequence[Fault]) -> Known:
    """For the coming days. A yearly shutdown stays, to be learnt; a season is levelled like any step."""
    return _without(known, [fault for fault in faults if not _is_yearly_shutdown(fault)])


def repair_long_range(known: Known, faults: Sequence[Fault]) -> Known:
    """For the year and the sales."""
    kept = long_range_faults(known, faults)
    levels = [fault for fault in kept if fault.is_step and not fault.is_exact_unit]
    metered = _without(
        known, [fault for fault in kept if fault not in levels and fault.kind is not Kind.SPELL]
    )
    sales, months = known.sales, pd.DatetimeIndex(known.sales.index)
    for step in levels:
        share_before = np.clip((pd.Timestamp(step.start) - months).days / months.days_in_month, 0, 1)
        sales = sales / np.asarray(share_before / step.factor + 1 - share_before)
    return replace(_without(known, kept), sales=sales, metered=metered)


def long_range_faults(known: Known, faults: Sequence[Fault]) -> list[Fault]:
    """A year's shape is whatever may be yearly, and what still goes on may not last. A unit is certain."""
    # No factor describes the level of a site that exports.
    is_net = bool(faults) and (known.hourly.values < 0).mean() > _EXPORTING_SHARE

    def is_repaired(fault: Fault) -> bool:
        if fault.is_exact_unit:
            return not fault.is_yearly
        return fault.is_yearly is False and not fault.is_current and not (is_net and fault.is_step)

    return list(filter(is_repaired, faults))


def long_range_findings(repaired: Known, faults: Sequence[Fault]) -> Iterator[Finding]:
    """The old faults that shape a year, and a change that was not followed."""
    steps = [step for step in long_range_faults(repaired, faults) if step.is_step and not step.is_undone]
    for step in steps[-1:]:
        yield (
            replace(step_finding(step), severity=Severity.NOTE)
            if step.is_exact_unit
            else Code.LEVEL_FOLLOWED.of(day=step.first_day)
        )
    stops = [
        stop for stop in faults if stop.kind is Kind.STANDSTILL and not (stop.is_current or stop.is_yearly)
    ]
    for stop in stops[-1:]:
        code = Code.TAKEN_TO_BE_YEARLY if stop.is_yearly is None else Code.METER_STOOD_STILL
        yield code.of(first=stop.first_day, last=stop.last_day)
    if is_unlike_last_year(repaired):
        yield Code.UNLIKE_LAST_YEAR.of()


def _is_yearly_shutdown(fault: Fault) -> bool:
    return fault.kind is Kind.SPELL and bool(fault.is_yearly) and 1 / LEAST_EXACT_UNIT < fault.factor < 1


def _without(known: Known, faults: Sequence[Fault]) -> Known:
    if not faults:
        return known
    peak, hourly, fine = (
        mended(table, faults).known_on(known.day) for table in (known.peak, known.hourly, known.fine)
    )
    today = mended(DayTable(known.day, known.today[None]), faults).values[0]
    return replace(known, peak=peak, hourly=hourly, fine=fine, today=today)


def mended(table: DayTable, faults: Sequence[Fault]) -> DayTable:
    """The days before a step are brought to its level, a jump is taken back, and the rest becomes gaps."""
    if not faults:
        return table
    values = table.values.flatten()
    for fault in faults:
        cells = fault.cells(table)
        if fault.is_step:
            values[: cells.start] *= fault.factor
        elif fault.kind is Kind.JUMP:
            values[cells] /= fault.factor
        elif fault.kind is not Kind.FLAT:
            values[cells] = np.nan
    return DayTable(table.first_day, values.reshape(table.values.shape))


def covering(forecast: Forecast, faults: Sequence[Fault], night: date) -> Forecast:
    """With an 80% interval that reaches what the load would be if the repair were wrong.

    A meter that has stood still for a week is believed, and the interval then reaches the usual load.
    """
    for fault in faults:
        if forecast.quantiles is None:
            break
        assumed = forecast.quantiles
        if fault.is_step and not fault.is_undone and night - fault.first_day < WEEK:
            other = assumed / fault.factor
        elif fault.kind is Kind.JUMP:
            other = assumed * fault.factor
        elif fault.is_current and fault.kind in (Kind.SPIKE, Kind.STANDSTILL):
            other = np.full_like(assumed, fault.reading)
            if fault.end - fault.start >= WEEK:
                assumed, other, forecast = (
                    other,
                    assumed,
                    replace(forecast, values=other[:, MEDIAN], details={}),
                )
        else:
            continue
        low, high = np.minimum(assumed, other), np.maximum(assumed, other)
        quantiles = np.column_stack([low[:, :MEDIAN], assumed[:, MEDIAN], high[:, MEDIAN + 1 :]])
        forecast = replace(forecast, quantiles=quantiles)
    return forecast
