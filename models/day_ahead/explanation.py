"""Splits a peak forecast into parts, by changing one thing at a time."""

import numpy as np

from models.day_ahead.calendar_features import CalendarTable
from models.day_ahead.circumstances import Circumstances, Foresights
from models.day_ahead.features import WEEK
from models.day_ahead.station_weather import SUN
from models.day_ahead.track import Track

PARTS = ("recent_level", "weekday", "holiday", "temperature", "sun")
_VERSIONS = np.array([CalendarTable.MIDWEEK, CalendarTable.NO_HOLIDAYS, *[CalendarTable.ACTUAL] * 3])


def parts_of_peak(
    peak: float, track: Track, circumstances: Circumstances, day: int, foresights: Foresights
) -> dict[str, float]:
    """Start from a plain Wednesday in last week's weather, then bring in each of the day's own traits."""
    path = circumstances.paths(np.array([day]), foresights)[0]
    last_week = path[len(foresights) :][:WEEK].mean(axis=0)
    paths = np.tile(path, (len(PARTS), 1, 1))
    paths[: PARTS.index("temperature"), : len(foresights)] = last_week
    paths[PARTS.index("temperature"), : len(foresights), SUN] = last_week[SUN]
    steps = track.scale.to_load(track.learner(None).suppose(day, paths, _VERSIONS)[:, -1])
    return dict(zip((*PARTS, "rest"), np.diff([0.0, *steps, peak]).tolist(), strict=True))
