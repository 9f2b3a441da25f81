"""Which days are holidays, and of what kind: in Korea, or in another country."""

import re
from collections.abc import Collection, Mapping
from datetime import date
from enum import StrEnum
from functools import cache, lru_cache

import holidays
import numpy as np

from models.data.day_table import days_from
from models.errors import InputError


class Holiday(StrEnum):
    """Where two fall on one day, the one listed first stands."""

    SEOLLAL = "seollal"
    CHUSEOK = "chuseok"
    SEOLLAL_EVE = "seollal-eve"
    SEOLLAL_AFTER = "seollal-after"
    CHUSEOK_EVE = "chuseok-eve"
    CHUSEOK_AFTER = "chuseok-after"
    NEW_YEAR = "new-year"
    CHILDREN = "children"
    LABOUR = "labour"
    CHRISTMAS = "christmas"
    INDEPENDENCE = "independence"
    BUDDHA = "buddha"
    MEMORIAL = "memorial"
    LIBERATION = "liberation"
    FOUNDATION = "foundation"
    HANGUL = "hangul"
    CONSTITUTION = "constitution"
    ARBOR = "arbor"
    SUBSTITUTE = "substitute"
    ELECTION = "election"
    TEMPORARY = "temporary"


_BY_KOREAN_NAME = {
    "설날": Holiday.SEOLLAL,
    "설날전날": Holiday.SEOLLAL_EVE,
    "설날다음날": Holiday.SEOLLAL_AFTER,
    "추석": Holiday.CHUSEOK,
    "추석전날": Holiday.CHUSEOK_EVE,
    "추석다음날": Holiday.CHUSEOK_AFTER,
    "신정": Holiday.NEW_YEAR,
    "신정연휴": Holiday.NEW_YEAR,
    "어린이날": Holiday.CHILDREN,
    "근로자의날": Holiday.LABOUR,
    "노동절": Holiday.LABOUR,
    "기독탄신일": Holiday.CHRISTMAS,
    "삼일절": Holiday.INDEPENDENCE,
    "석가탄신일": Holiday.BUDDHA,
    "부처님오신날": Holiday.BUDDHA,
    "현충일": Holiday.MEMORIAL,
    "광복절": Holiday.LIBERATION,
    "개천절": Holiday.FOUNDATION,
    "한글날": Holiday.HANGUL,
    "제헌절": Holiday.CONSTITUTION,
    "식목일": Holiday.ARBOR,
    "1월1일": Holiday.NEW_YEAR,
    "성탄절": Holiday.CHRISTMAS,
    "임시공휴일": Holiday.TEMPORARY,
    "임시휴일": Holiday.TEMPORARY,
    "공휴일": Holiday.TEMPORARY,
}
_PRECEDENCE = list(Holiday)
SATURDAY, SUNDAY = 5, 6
WEEKEND = (SATURDAY, SUNDAY)
KOREA = "KR"
_BY_DATE_ABROAD = {(1, 1): Holiday.NEW_YEAR, (12, 25): Holiday.CHRISTMAS}


def kind_of_holiday(korean_name: str) -> Holiday | None:
    """
    >>> [str(kind_of_holiday(name)) for name in ("임시 공휴일", "대체공휴일(설날)", "추석전날", "월요일")]
    ['temporary', 'substitute', 'chuseok-eve', 'None']
    """
    if "대체" in korean_name:
        return Holiday.SUBSTITUTE
    if "선거" in korean_name:
        return Holiday.ELECTION
    return _BY_KOREAN_NAME.get(korean_name.replace(" ", ""))


def _classify(korean_name: str) -> Holiday:
    return kind_of_holiday(korean_name) or Holiday.TEMPORARY


@cache
def _statutory(year: int) -> dict[date, Holiday]:
    # Until 2025 Labour Day was a bank holiday only, but factories closed on it.
    named = holidays.country_holidays("KR", years=year, categories=("public", "bank"), language="ko")
    return {day: min(map(_classify, named.get_list(day)), key=_PRECEDENCE.index) for day in named}


@cache
def _names_abroad(country: str, year: int) -> dict[date, str]:
    """A holiday that is observed on another day has the same name on both."""
    code, _, region = country.partition("-")
    named = holidays.country_holidays(code, region or None, year, language="en_US")
    return {day: re.sub(r"\s*\(.*", "", named.get_list(day)[0]) for day in named}


class Calendar:
    """Statutory holidays, those that have been declared, and the weekdays on which a site is closed.

    A closed weekday (0 is Monday) is the site's weekend, not a holiday.

    >>> Calendar().holiday(date(2017, 10, 3))
    <Holiday.CHUSEOK_EVE: 'chuseok-eve'>
    >>> Calendar({date(2023, 8, 7): Holiday.TEMPORARY}).kind_of_day(date(2023, 8, 7))
    'holiday'
    >>> [Calendar(closed_weekdays=[0]).kind_of_day(date(2023, 8, day)) for day in (6, 7)]
    ['weekday', 'weekend']
    """

    def __init__(
        self,
        declared: Mapping[date, Holiday] | None = None,
        closed_weekdays: Collection[int] = WEEKEND,
        country: str | None = KOREA,
    ) -> None:
        self.declared = dict(declared or {})
        self.closed_weekdays = tuple(sorted(closed_weekdays))
        self.country = country

    @classmethod
    def of_country(cls, country: str | None) -> "Calendar":
        """By a code of the `holidays` package, such as US or US-MA, with its weekend. None has no holidays.

        >>> Calendar.of_country("us").holiday_name(date(2021, 7, 5))
        'Independence Day'
        >>> Calendar.of_country("IL").closed_weekdays
        (4, 5)
        """
        if country is None:
            return cls(country=None)
        code, dash, region = str(country).partition("-")
        try:
            known = holidays.country_holidays(code.upper(), region or None)
        except NotImplementedError:
            raise InputError(
                f"There are no holidays for {country!r}: give a code like 'KR', 'US' or 'DE-BY', or none."
            ) from None
        return cls(None, known.weekend, f"{known.country}{dash}{region}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Calendar) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash((frozenset(self.declared.items()), self.closed_weekdays, self.country))

    @property
    def rest_weekday(self) -> int:
        """The weekday that a holiday is most like: the last closed one, or else Sunday."""
        return max(self.closed_weekdays, default=SUNDAY)

    def holiday(self, day: date) -> Holiday | None:
        """Another country's holidays are `temporary`, but for two. `holiday_name` tells them apart."""
        if self.country == KOREA:
            return _statutory(day.year).get(day) or self.declared.get(day)
        if self.country and day in _names_abroad(self.country, day.year):
            return _BY_DATE_ABROAD.get((day.month, day.day), Holiday.TEMPORARY)
        return self.declared.get(day)

    def holiday_name(self, day: date) -> str | None:
        names = _names_abroad(self.country, day.year) if self.country and self.country != KOREA else {}
        return names.get(day) or self.holiday(day)

    def is_working_day(self, day: date) -> bool:
        return day.weekday() not in self.closed_weekdays and self.holiday(day) is None

    def flags(self, first: date, end: date) -> tuple[np.ndarray, np.ndarray]:
        """Which of the days from `first` up to `end` are holidays, and which are working days."""
        years = _flags_of_years(self, first.year, end.year)
        is_holiday, is_working = years[:, first.timetuple().tm_yday - 1 :][:, : (end - first).days]
        return is_holiday, is_working

    def kind_of_day(self, day: date) -> str:
        if self.holiday(day):
            return "holiday"
        return "weekend" if day.weekday() in self.closed_weekdays else "weekday"


@lru_cache(maxsize=64)
def _flags_of_years(calendar: Calendar, first: int, last: int) -> np.ndarray:
    days = days_from(date(first, 1, 1), date(last, 12, 31))
    return np.array([(calendar.holiday(day) is not None, calendar.is_working_day(day)) for day in days]).T
