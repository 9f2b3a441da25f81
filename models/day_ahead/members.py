"""All members of the ensembles, kept in step with the history from night to night."""

from dataclasses import dataclass, field

import numpy as np

from models.day_ahead import published
from models.day_ahead.circumstances import Circumstances, Foresights
from models.day_ahead.learner import Horizon
from models.day_ahead.loads import hours_and_peaks_between, peaks_between
from models.day_ahead.track import Track
from models.forecast import ModelLookup
from models.history import Known

# Peaks get learners of their own once they reach this much further back than the hours.
_EXTRA_PEAK_DAYS = 180
# Further ahead the last known day says little, and the learner of levels serves alone.
_LONGEST_CHANGE_DAYS = 2


@dataclass(frozen=True, eq=False)
class Opinions:
    """Members' forecasts as (row, output), on the scale of the peaks' track and of the hours' track."""

    rows: np.ndarray  # past days, then the target day
    peak: dict[str, np.ndarray] = field(default_factory=dict)
    hours: dict[str, np.ndarray] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)


class Members:
    """Serves one series with one calendar, for the nights of one year."""

    def __init__(self, known: Known, lookup: ModelLookup) -> None:
        self._made_for = (known.series, dict(known.calendar.declared), known.day.year)
        self.circumstances = Circumstances(known)
        self.window = self.circumstances.window
        self.hours = Track(hours_and_peaks_between, 25, self.circumstances)
        self.peaks = Track(peaks_between, 1, self.circumstances)
        self._published = {
            name: published.PublishedMember(lookup, name, self.window) for name in published.NAMES
        }

    def serves(self, known: Known) -> bool:
        return self._made_for == (known.series, known.calendar.declared, known.day.year)

    def update(self, known: Known, start: int) -> None:
        """Take in the days from row `start` on."""
        self.circumstances.update(known, start)
        self.hours.update(known, start)
        self.peaks.update(known, start)
        for member in self._published.values():
            member.forget_from(start)

    def tracks(self) -> dict[str, Track]:
        """The tracks in use, by the prefix of their members' names."""
        tracks = {"": self.hours} if self.hours.is_usable else {}
        peaks_say_more = (
            self.peaks.missing_days < self.hours.missing_days
            or self.peaks.day_count > self.hours.day_count + _EXTRA_PEAK_DAYS
        )
        if self.peaks.is_usable and (peaks_say_more or not tracks):
            tracks["daily-"] = self.peaks
        return tracks

    def ask(self, known: Known, foresights: Foresights) -> Opinions:
        today, lead = self.window.row(known.day), len(foresights)
        rows = np.append(np.arange(self.window.first_replayed, today), today + lead - 1)
        opinions = Opinions(rows)
        for prefix, track in self.tracks().items():
            horizon = Horizon(track.missing_days + lead, foresights)
            learners: dict[str, Horizon | None] = {f"{prefix}levels": None}
            if horizon.lead <= _LONGEST_CHANGE_DAYS:
                learners[f"{prefix}changes"] = horizon
            for name, key in learners.items():
                try:
                    values = track.learner(key).forecasts(today, horizon)[rows]
                except np.linalg.LinAlgError as error:
                    track.discard(key)
                    opinions.failures[name] = str(error)
                    continue
                opinions.peak[name] = self._as_peaks(values[:, -1:], track)
                if track is self.hours:
                    opinions.hours[name] = values[:, :-1]
                    highest = values[:, :-1].max(axis=1, keepdims=True)
                    opinions.peak[f"{name}-highest-hour"] = self._as_peaks(highest, track)
        horizon = Horizon(self.peaks.missing_days + lead, foresights)
        for name, member in self._published.items():
            try:
                opinions.peak[name] = self.peaks.scale.from_load(member.forecasts(known, horizon)[rows, None])
            except Exception as error:  # whatever is wrong with one member, the others still serve
                opinions.failures[name] = str(error) or type(error).__name__
        return opinions

    def _as_peaks(self, values: np.ndarray, track: Track) -> np.ndarray:
        return self.peaks.scale.from_load(track.scale.to_load(values))
