"""Forecasts the peak and the hours together, so that the two agree."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from models.day_ahead.blend import blend, wild_members
from models.day_ahead.circumstances import Foresights
from models.day_ahead.explanation import PARTS, parts_of_peak
from models.day_ahead.intervals import difficulty_clues, error_quantiles
from models.day_ahead.members import Members
from models.day_ahead.outlook import Foresight
from models.day_ahead.revisions import Revisions
from models.day_ahead.track import MAX_MISSING_DAYS, MIN_DAYS, Track
from models.day_table import DAY
from models.errors import ModelError, NotEnoughHistory
from models.forecast import ModelLookup
from models.history import Known


@dataclass(frozen=True, eq=False)
class Estimate:
    """One day's peak or hours, in the load's unit."""

    values: np.ndarray  # (output,)
    quantiles: np.ndarray  # (output, level)
    members: dict[str, np.ndarray]
    weights: dict[str, float]
    notes: tuple[str, ...]


class Forecaster:
    def __init__(self, lookup: ModelLookup) -> None:
        self._lookup = lookup
        self._revisions = Revisions()
        self._members: Members | None = None

    def days(self, known: Known) -> list["DayAhead"]:
        """One entry for each target day. They are good until the next call."""
        changed = self._revisions.first_changed_day(known)
        # Taken out while it is updated, so that a failure halfway leaves nothing stale behind.
        members, self._members = self._members, None
        if members is None or not members.serves(known):
            members, changed = Members(known, self._lookup), date.min
        members.update(known, max(0, members.window.row(changed)))
        self._members = members
        if not members.tracks():
            raise _too_little(members.peaks, "peaks", known.day)
        foresights = tuple(Foresight.of(weather.origin) for weather in known.target_weather)
        return [DayAhead(known, members, foresights[:lead]) for lead in range(1, len(foresights) + 1)]


class DayAhead:
    """The members' opinions on one target day, and what follows from them."""

    def __init__(self, known: Known, members: Members, foresights: Foresights) -> None:
        self.day = known.day + (len(foresights) - 1) * DAY
        self._night, self._members, self._foresights = known.day, members, foresights
        self._is_holiday = known.calendar.holiday(self.day) is not None
        self._opinions = members.ask(known, foresights)
        self._clues = difficulty_clues(members.circumstances, foresights, self._opinions.rows)
        self.peak = self._estimate(self._opinions.peak, members.peaks, "peak")

    def hours(self) -> Estimate:
        track = self._members.hours
        if not track.is_usable:
            raise _too_little(track, "hourly load", self._night)
        hours = self._estimate(self._opinions.hours, track, "hourly load")
        return replace(
            hours,
            values=_capped(hours.values, self.peak.values),
            quantiles=_capped(hours.quantiles, self.peak.quantiles),
        )

    def likely_hour(self) -> int | None:
        curves = [
            self.peak.weights[member] * hours[-1]
            for name, hours in self._opinions.hours.items()
            if (member := f"{name}-highest-hour") in self.peak.weights
        ]
        return int(np.sum(curves, axis=0).argmax()) if curves else None

    def parts(self) -> dict[str, float]:
        peak = float(self.peak.values[0])
        for prefix, track in reversed(self._members.tracks().items()):
            if f"{prefix}levels" in self.peak.weights:
                row = int(self._opinions.rows[-1])
                return parts_of_peak(peak, track, self._members.circumstances, row, self._foresights)
        return dict.fromkeys((*PARTS, "rest"), 0.0) | {"recent_level": peak}

    def _estimate(self, forecasts: dict[str, np.ndarray], track: Track, what: str) -> Estimate:
        rows, scale = self._opinions.rows, track.scale
        outputs = slice(24) if track is self._members.hours else slice(None)
        actuals = track.scaled[rows[:-1], outputs]
        wild = wild_members({name: values[-1] for name, values in forecasts.items()}, actuals)
        left_out = dict.fromkeys(wild, "its forecast is implausible.") | {
            name: reason
            for name, reason in self._opinions.failures.items()
            if track is self._members.peaks or name in ("levels", "changes")
        }
        notes = [f"The member '{name}' was left out for {self.day}: {why}" for name, why in left_out.items()]
        kept = {name: values for name, values in forecasts.items() if name not in wild}
        if not kept:
            raise ModelError(" ".join([f"No member could forecast the {what}.", *notes]))
        if track.missing_days:
            newest = self._night - (track.missing_days + 1) * DAY
            notes.append(f"The newest {what} is that of {newest}, so the forecast is less certain.")
        if Foresight.NONE in self._foresights and self._members.circumstances.weather.is_observed.any():
            notes.append(f"No weather is known for {self.day}, so it is taken to stay as it was.")

        blended = blend(kept, actuals)
        spread = error_quantiles(blended.past_errors, self._clues, self._is_holiday)
        lowest = 0.0 if np.nanmin(track.loads) >= 0 else -np.inf
        return Estimate(
            values=scale.to_load(blended.values).clip(min=lowest),
            quantiles=scale.to_load(blended.values[:, None] + spread).clip(min=lowest),
            members={name: scale.to_load(values) for name, values in blended.members.items()},
            weights=blended.weights,
            notes=tuple(notes),
        )


def _capped(hours: np.ndarray, peak: np.ndarray) -> np.ndarray:
    """A hair under the peak, whose last digits may differ when it is worked out in another call."""
    return np.minimum(hours, peak - 1e-8 * np.abs(peak))


def _too_little(track: Track, what: str, night: date) -> NotEnoughHistory:
    if track.day_count < MIN_DAYS:
        return NotEnoughHistory(
            f"The ensemble needs {what} for {MIN_DAYS} days in the years before {night}, "
            f"and has {track.day_count}."
        )
    return NotEnoughHistory(
        f"The ensemble bridges at most {MAX_MISSING_DAYS} days without {what}, "
        f"and {track.missing_days} are missing before {night}."
    )
