"""Coarser values from finer ones. A day's values are worked out from its own rows alone."""

import numpy as np
import pandas as pd

_PEAK_HOURS = range(8, 21)
_FEWEST_HOURS_FOR_ANY_PEAK = 22
OPENING_HOURS_DAYS = 28  # the earlier days that show in which hours a site is metered
_FEWEST_OPENING_DAYS = 3
_FEWEST_OPENING_HOURS = 3


def hours_from_fine(rows: pd.DataFrame, step_minutes: int, instantaneous: bool) -> pd.DataFrame:
    """Hourly means. KPX's hour is the readings from five past through the next full hour."""
    hour = rows["time"].dt.floor("h")
    if instantaneous:
        hour = (rows["time"] - pd.Timedelta(seconds=1)).dt.floor("h")
        # The reading at midnight closes a day that has already been published from.
        hour = hour.where(hour.dt.day == rows["time"].dt.day)
    hours = rows.groupby(hour)["value"].agg(["mean", "count"])
    # The last hour of a day often lacks up to half of its readings for good.
    enough = hours["count"] >= (60 / step_minutes) / 3
    return hours.loc[enough, "mean"].rename("value").reset_index()


def peaks_from_hours(rows: pd.DataFrame, may_close: bool = False) -> pd.DataFrame:
    """The highest hour of each day that is nearly whole, or whole through the hours when peaks fall.

    For a site that `may_close`, a day is also whole if it has the hours in which the site is usually metered.
    """
    days = rows.assign(is_peak_hour=rows["time"].dt.hour.isin(_PEAK_HOURS)).groupby(
        rows["time"].dt.normalize()
    )
    enough = (days.size() >= _FEWEST_HOURS_FOR_ANY_PEAK) | (days["is_peak_hour"].sum() == len(_PEAK_HOURS))
    if may_close and not enough.all():
        enough |= _has_opening_hours(rows["time"])
    highest = rows.loc[days["value"].idxmax()[enough]]
    return pd.DataFrame(
        {
            "time": highest["time"].dt.normalize(),
            "value": highest["value"],
            "peak_hour": highest["time"].dt.hour.astype(float),
        }
    )


def _has_opening_hours(times: pd.Series) -> pd.Series:
    """By day: whether it has nine tenths of the hours that most earlier days, or its weekdays, had."""
    is_metered = pd.Series(1.0, pd.MultiIndex.from_arrays([times.dt.normalize(), times.dt.hour]))
    metered = is_metered.unstack(fill_value=0.0)

    def has_usual_hours(days: pd.DataFrame) -> pd.Series:
        earlier = days.rolling(f"{OPENING_HOURS_DAYS}D", closed="left", min_periods=_FEWEST_OPENING_DAYS)
        is_usual = earlier.mean() >= 0.5
        count = is_usual.sum(axis=1)
        return (count >= _FEWEST_OPENING_HOURS) & ((days * is_usual).sum(axis=1) >= np.ceil(0.9 * count))

    by_weekday = [has_usual_hours(days) for _, days in metered.groupby(metered.index.day_of_week)]
    return has_usual_hours(metered) | pd.concat(by_weekday).sort_index()
