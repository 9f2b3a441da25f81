"""A fault in a record of load, and what a person is told of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import Enum, auto

import numpy as np

from models.data.day_table import DAY, DayTable
from models.findings import Code, Finding

HOUR = timedelta(hours=1)
WEEK = 7 * DAY
LASTING = 2 * WEEK  # a step that ended sooner was a spell, such as a shutdown
_TOLD_FOR = 4 * WEEK
LEAST_EXACT_UNIT = 100  # a load may grow about tenfold by itself


class Kind(Enum):
    SPIKE = auto()  # hours far above or below all that is usual
    STANDSTILL = auto()  # one value, for longer than the site ever rests
    FLAT = auto()  # one value throughout the record
    SPELL = auto()  # days at another level, which are over
    JUMP = auto()  # yesterday at another level, which may be a step's first day
    NEW_LEVEL = auto()
    NEW_UNIT = auto()


@dataclass(frozen=True)
class Fault:
    kind: Kind
    start: datetime
    end: datetime  # not included; of a step, the end of the days that it was found on
    factor: float = 1.0  # the level within it, over that before
    reading: float = 0.0  # what the meter showed, in a spike or a standstill
    is_current: bool = False  # it lasts up to the newest reading
    is_undone: bool = False  # one of a step and the step back
    is_yearly: bool | None = False  # other years have it at this time; None if no other year can tell

    @property
    def is_step(self) -> bool:
        return self.kind in (Kind.NEW_LEVEL, Kind.NEW_UNIT)

    @property
    def is_exact_unit(self) -> bool:
        return self.kind is Kind.NEW_UNIT and max(self.factor, 1 / self.factor) >= LEAST_EXACT_UNIT

    @property
    def first_day(self) -> date:
        return self.start.date()

    @property
    def last_day(self) -> date:
        return (self.end - HOUR).date()

    def cells(self, table: DayTable) -> slice:
        """Where it lies in the table's flattened values. A step that it touches counts whole."""
        step, origin = timedelta(minutes=table.step_minutes), midnight(table.first_day)
        return slice(max(0, (self.start - origin) // step), max(0, -((origin - self.end) // step)))


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def span_of(table: DayTable, first_cell: int, last_cell: int) -> tuple[datetime, datetime]:
    step = timedelta(minutes=table.step_minutes)
    return midnight(table.first_day) + int(first_cell) * step, midnight(table.first_day) + int(
        last_cell + 1
    ) * step


def runs_of(is_set: np.ndarray) -> np.ndarray:
    """(run, first and end)

    >>> runs_of(np.array([True, True, False, True])).tolist()
    [[0, 2], [3, 4]]
    """
    return np.flatnonzero(np.diff(is_set, prepend=False, append=False)).reshape(-1, 2)


def fault_findings(faults: Sequence[Fault], night: date, unit: str) -> Iterator[Finding]:
    """A fault that lasts, or a young step, degrades a forecast. One that is over is noted for a week."""
    for fault in faults:
        days = {"first": fault.first_day, "last": fault.last_day}
        reading = {"value": fault.reading, "unit": unit, "hours": (fault.end - fault.start) // HOUR}
        since, age = f"{fault.start:%Y-%m-%d %H:%M}", night - fault.first_day
        if fault.is_step:
            is_young = fault.is_current or age <= (_TOLD_FOR if fault.kind is Kind.NEW_UNIT else LASTING)
            if is_young and not fault.is_undone:
                yield step_finding(fault)
            elif age < _TOLD_FOR:
                yield Code.LEVEL_FOLLOWED.of(day=fault.first_day)
        elif fault.kind is Kind.FLAT:
            yield Code.METER_FLAT.of(**reading)
        elif fault.kind is Kind.JUMP:
            yield Code.JUMP_YESTERDAY.of(factor=fault.factor)
        elif fault.is_current:
            still = Code.METER_STUCK if fault.reading else Code.METER_DEAD
            yield (Code.METER_ASTRAY if fault.kind is Kind.SPIKE else still).of(**reading, since=since)
        elif night - fault.last_day <= WEEK and fault.kind is Kind.SPIKE:
            yield Code.FREAK_VALUE.of(day=fault.first_day)
        elif night - fault.last_day <= WEEK and not fault.is_yearly:
            yield (Code.SPELL_LEFT_OUT if fault.kind is Kind.SPELL else Code.METER_STOOD_STILL).of(**days)


def step_finding(step: Fault) -> Finding:
    """
    >>> print(step_finding(Fault(Kind.NEW_UNIT, datetime(2023, 6, 5), datetime(2023, 6, 19), 0.001)))
    On 2023-06-05 the load fell to about 1/1,000 of its level, which looks like a change of unit.
    """
    size = max(step.factor, 1 / step.factor)
    number = f"{size:,.0f}" if size >= 10 else f"{size:.2g}"
    fell = Code.FELL.of(share=f"1/{number}" if size >= 10 else f"{step.factor:.0%}")
    change = Code.ROSE.of(times=number) if step.factor > 1 else fell
    return (Code.NEW_UNIT if step.kind is Kind.NEW_UNIT else Code.NEW_LEVEL).of(
        day=step.first_day, change=change
    )
