"""Every fault in a series' whole record."""

from dataclasses import replace
from itertools import chain

import numpy as np

from models.cleaning.faults import WEEK, Fault, Kind
from models.cleaning.repair import mended
from models.cleaning.seasons import steps_that_hold, with_yearly_spans
from models.cleaning.spikes import YEAR_DAYS, find_spikes
from models.cleaning.standstills import find_standstills
from models.cleaning.steps import could_be_weather, find_jump, find_steps
from models.data.day_table import DAY, DayTable, first_difference
from models.data.history import Known

_UNBROKEN_DAYS = 70


def diagnose(known: Known) -> list[Fault]:
    """Oldest first."""
    older, newest = _records(known)
    over = [
        replace(fault, is_current=False) for fault in _faults_in(older, known) if fault.kind is not Kind.FLAT
    ]
    return over + _faults_in(newest, known)


class Diagnoser:
    """`diagnose` for one night after another. Of a record that was sound, it searches only the last years."""

    def __init__(self) -> None:
        self._sound: Known | None = None

    def __call__(self, known: Known) -> list[Fault]:
        older, newest = _records(known)
        if self._has_only_grown(known) and np.isfinite(newest.values[-_UNBROKEN_DAYS:-1]).all():
            years = max(0, (len(newest) - WEEK.days - 2) // YEAR_DAYS - 1)
            older, newest = DayTable.empty(), newest.since(newest.first_day + years * YEAR_DAYS * DAY)
        is_sound = _is_plain(older, known) and _is_plain(newest, known)
        self._sound = known if is_sound else None
        return [] if is_sound else diagnose(known)

    def _has_only_grown(self, known: Known) -> bool:
        if (
            (then := self._sound) is None
            or then.calendar != known.calendar
            or _by_hours(then) != _by_hours(known)
        ):
            return False
        pairs = ((then.peak, known.peak), (then.hourly, known.hourly))
        return all(
            first_difference(old, new) >= old.end_day and len(new) - len(old) <= WEEK.days
            for old, new in pairs
        )


def _by_hours(known: Known) -> bool:
    return len(known.hourly) > 0 and known.hourly.end_day + WEEK >= known.peak.end_day


def _records(known: Known) -> tuple[DayTable, DayTable]:
    """The peaks from before the hours, and the hours so far; or, without recent hours, the peaks."""
    if not _by_hours(known):
        return DayTable.empty(), known.peak
    hours = known.hourly
    if np.isfinite(known.today).any():
        hours = DayTable(hours.first_day, hours.window(hours.first_day, known.day + DAY))
        hours.values[-1] = known.today
    return known.peak.known_on(hours.first_day), hours


def _is_plain(load: DayTable, known: Known) -> bool:
    searches = (
        find_standstills(load, known.calendar),
        find_steps(load.known_on(known.day), known.calendar),
        find_spikes(load, known.calendar),
        find_jump(load, known),
    )
    return not len(load) or not any(chain(*searches))


def _faults_in(load: DayTable, known: Known) -> list[Fault]:
    """Each search sees the load without what those before it found."""
    if not len(load):
        return []
    faults = with_yearly_spans(list(find_standstills(load, known.calendar)), load)
    load = mended(load, faults)
    whole_days = load.known_on(known.day)
    found = list(find_steps(whole_days, known.calendar))
    spells = [fault for fault in found if not fault.is_step and not could_be_weather(fault, known)]
    steps = steps_that_hold([fault for fault in found if fault.is_step], mended(whole_days, spells), known)
    faults += [*with_yearly_spans(spells, load), *steps]
    load = mended(load, [*spells, *steps])
    spikes = list(find_spikes(load, known.calendar))
    if not any(known.day - step.first_day < WEEK for step in steps):
        faults += [
            jump for jump in find_jump(mended(load, spikes), known) if not could_be_weather(jump, known)
        ]
    return sorted([*faults, *spikes], key=lambda fault: fault.start)
