"""What the calendar says about each day of a window."""

import numpy as np

from models.data.calendar import KOREA, SATURDAY, SUNDAY, Calendar, Holiday
from models.day_ahead.features.groups import Features
from models.reuse.window import Window

_MONDAY, _TUESDAY, _WEDNESDAY, _THURSDAY, _FRIDAY = range(5)
_ONE_DAY_HOLIDAYS = [kind for kind in Holiday if not kind.startswith(("seollal", "chuseok"))]
# Days from Seollal or Chuseok, and roughly how much of the country stands still on each.
_LUNAR_SHUTDOWN = {-3: 0.05, -2: 0.3, -1: 0.8, 0: 1.0, 1: 0.9, 2: 0.5, 3: 0.2, 4: 0.1, 5: 0.05}
# How much working load there is for a holiday to take away, by weekday.
_WORK_AT_STAKE = np.array([1, 1, 1, 1, 1, 0.4, 0.1])
_BESIDE_HOLIDAY_SHARE = 0.7  # of a holiday's effect that the days beside it may have
_MARGIN_DAYS = 14


class CalendarTable:
    """Three versions of every day, of which the first two serve to explain a forecast."""

    MIDWEEK, NO_HOLIDAYS, ACTUAL = range(3)

    def __init__(self, calendar: Calendar, window: Window) -> None:
        rows = np.arange(-_MARGIN_DAYS, window.size + _MARGIN_DAYS)
        days = np.datetime64(window.first_day) + rows
        weekday = _usual_weekdays(calendar)[(window.first_day.weekday() + rows) % 7]
        holiday = np.array([calendar.holiday(day) or "" for day in days.tolist()])
        names = None
        if calendar.country != KOREA:
            names = np.array([calendar.holiday_name(day) or "" for day in days.tolist()])
        versions = [
            _groups(days, np.full_like(weekday, _WEDNESDAY), holiday, names, is_plain=True),
            _groups(days, weekday, holiday, names, is_plain=True),
            _groups(days, weekday, holiday, names, is_plain=False),
        ]
        self._values = np.stack([np.column_stack(list(groups.values())) for groups in versions])
        self._values = self._values[:, _MARGIN_DAYS:-_MARGIN_DAYS]
        ends = np.cumsum([values.size // len(days) for values in versions[0].values()]).tolist()
        self._columns = dict(zip(versions[0], map(slice, [0, *ends], ends), strict=False))
        self.every_day = self.on(slice(None))
        cosine, sine = self.every_day["season"].T
        kinds = [self.every_day[name] for name in ("intercept", "holiday", "special_day", "day_off")]
        self.kinds_and_seasons = np.column_stack(
            [*kinds, cosine, sine, cosine**2 - sine**2, 2 * cosine * sine]
        )

    def on(self, rows: np.ndarray | slice, version: np.ndarray | int = ACTUAL) -> Features:
        values = self._values[version, rows]
        return {name: values[..., columns] for name, columns in self._columns.items()}


def _usual_weekdays(calendar: Calendar) -> np.ndarray:
    """The part that each weekday plays. The week is turned so that a site's day of rest is its Sunday.

    A site that closes on fewer or more days than two learns so from the weekdays' own effects.
    """
    closed = calendar.closed_weekdays
    last_closed = max((day for day in closed if (day + 1) % 7 not in closed), default=SUNDAY)
    return (np.arange(7) + SUNDAY - last_closed) % 7


def _after(flags: np.ndarray, days: int) -> np.ndarray:
    return np.roll(flags, days, axis=0)


def _groups(
    days: np.ndarray, weekday: np.ndarray, holiday: np.ndarray, names: np.ndarray | None, is_plain: bool
) -> dict[str, np.ndarray]:
    """All groups of features. Plain days have no holidays and no seasonal breaks. `names` is for abroad."""
    angle = 2 * np.pi * (days - days.astype("datetime64[Y]")).astype(int) / 365.25
    special = _holidays(weekday, np.full(len(days), "") if is_plain else holiday)
    by_date = _breaks(days, weekday) | ({} if names is None else _abroad(weekday, names))
    special |= {name: values * (not is_plain) for name, values in by_date.items()}
    # 0 on a working day, 1 on a Sunday, and more over Seollal and Chuseok.
    idleness = np.maximum.reduce(
        [
            0.6 * (weekday == SATURDAY),
            weekday == SUNDAY,
            special.pop("idleness"),
            0.4 * special["summer_week"],
        ]
    )
    special_day = special.pop("special_day") + 0.5 * special["summer_week"] + 0.5 * special["year_end"][:, 0]
    return special | {
        "intercept": np.ones(len(days)),
        "trend_decades": np.arange(len(days)) / 3650,
        "season": np.column_stack([np.cos(angle), np.sin(angle)]),
        "weekday": np.eye(7)[weekday],
        "monday": weekday == _MONDAY,
        "friday": weekday == _FRIDAY,
        "saturday": weekday == SATURDAY,
        "idleness": idleness,
        "idleness_before": _after(idleness, 1),
        "idleness_after": _after(idleness, -1),
        "special_day": special_day.clip(max=1),
    }


def _holidays(weekday: np.ndarray, holiday: np.ndarray) -> dict[str, np.ndarray]:
    at_stake = _WORK_AT_STAKE[weekday]
    saturday, sunday = weekday == SATURDAY, weekday == SUNDAY
    is_holiday = holiday != ""
    working = (weekday < SATURDAY) & ~is_holiday
    seollal, chuseok = 1.0 * (holiday == Holiday.SEOLLAL), 1.0 * (holiday == Holiday.CHUSEOK)
    lunar = np.column_stack([_after(seollal + chuseok, offset) for offset in _LUNAR_SHUTDOWN])
    long = lunar[:, 2:5].sum(axis=1) > 0
    short = is_holiday & ~long
    bridge = working & ~_after(working, 1) & ~_after(working, -1)
    beside = [
        bridge,
        working & _after(is_holiday, 1),
        working & _after(is_holiday, -1),
        working & _after(long, 1),
        working & _after(long, 2),
        working & _after(holiday == Holiday.NEW_YEAR, 1),
        working & (weekday == _MONDAY) & _after(is_holiday, 3),
        saturday & _after(is_holiday, 1),
        saturday & _after(is_holiday, 2),
        sunday & _after(is_holiday, 2),
        sunday & _after(is_holiday, -1),
        short & (weekday == _MONDAY),
        short & (weekday == _FRIDAY),
        short & _after(long, 1),
    ]
    short_by_weekday = np.column_stack([short & (weekday < SATURDAY), short & saturday, short & sunday])
    return {
        "holiday": is_holiday,
        "day_off": ~working,
        "lunar": np.column_stack([lunar, lunar * at_stake[:, None]]),
        "which_lunar": np.column_stack([_after(seollal - chuseok, offset) for offset in _LUNAR_SHUTDOWN]),
        "lunar_shutdown": lunar @ list(_LUNAR_SHUTDOWN.values()),
        "short_holiday": short_by_weekday,
        "which_holiday": np.column_stack([(holiday == kind) * at_stake for kind in _ONE_DAY_HOLIDAYS]),
        "factory_holiday": np.column_stack([holiday == Holiday.NEW_YEAR, holiday == Holiday.LABOUR]),
        "beside_holiday": np.column_stack(beside),
        "holiday_summary": np.column_stack([lunar, short_by_weekday, bridge]),
        "idleness": np.maximum(0.7 * short, 1.5 * long),
        "special_day": is_holiday | bridge | lunar[:, 1:7].any(axis=1),
    }


def _abroad(weekday: np.ndarray, names: np.ndarray) -> dict[str, np.ndarray]:
    """An effect for each holiday, its eve and the day after, and none for Korea's summer week."""
    is_each = names[:, None] == np.setdiff1d(names, [""])
    beside = [_after(is_each, offset) * (names == "")[:, None] * _BESIDE_HOLIDAY_SHARE for offset in (-1, 1)]
    return {
        "which_holiday": np.column_stack([is_each, *beside]) * _WORK_AT_STAKE[weekday, None],
        "summer_week": np.zeros(len(names)),
        "summer_break": np.zeros(len(names)),
    }


def _breaks(days: np.ndarray, weekday: np.ndarray) -> dict[str, np.ndarray]:
    """Factories close for the week around 1 August, and run down over the turn of the year."""
    at_stake, midweek = _WORK_AT_STAKE[weekday], weekday < SATURDAY
    years = days.astype("datetime64[Y]")
    from_august = (days - (years.astype("datetime64[M]") + 7)).astype(int)
    closed = np.abs(from_august - weekday + 1) <= 3
    summer = [closed & midweek, closed & ~midweek, _after(closed, 7) & midweek, _after(closed, -7) & midweek]
    summer += [closed & (weekday == day) for day in (_MONDAY, _TUESDAY, _THURSDAY, _FRIDAY)]
    summer += [(1 - np.abs(from_august - centre) / 3).clip(min=0) * at_stake for centre in (-3, 0, 3, 6)]
    days_left, days_gone = (years + 1 - days).astype(int), (days - years).astype(int)
    year_end = [days_left <= 6, days_left == 2, days_left == 1, days_gone == 1, days_gone == 2]
    return {
        "summer_week": closed * at_stake,
        "summer_break": np.column_stack(summer),
        "year_end": np.column_stack(year_end) * at_stake[:, None],
    }
