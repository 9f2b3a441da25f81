"""What is wrong, or worth knowing, as data. It becomes a sentence only where a person is told.

Findings are stored, so a released code keeps its name and its parameters. `wording/` has its templates.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum, IntEnum
from typing import Any

from models.wording import ENGLISH, fill, phrase, read_templates


class Severity(IntEnum):
    NOTE = 0
    WARNING = 1  # someone should look, and the forecast is sound
    DEGRADED = 2
    FAILED = 3


# The usual severity, and whether another fetch may mend it.
_NOTE, _WARNING, _DEGRADED, _FAILED = ((severity, False) for severity in Severity)
_LACKING = (Severity.DEGRADED, True)


class Code(Enum):
    """Of two findings that are as severe, the one whose code stands first is told first."""

    severity: Severity
    mended_by_fetching: bool
    _value_: int

    def __new__(cls, severity: Severity, mended_by_fetching: bool) -> Code:
        code = object.__new__(cls)
        code._value_ = len(cls.__members__)
        code.severity, code.mended_by_fetching = severity, mended_by_fetching
        return code

    def of(self, series: str | None = None, /, **params: Any) -> Finding:
        return Finding(self, series, self.severity, _mapped(params, _plain))

    # Words that have no code: another program's error, a remark, or what an earlier release stored
    TEXT = _NOTE
    # Runs, worst first
    RUN_BROKE = _FAILED
    RUN_CANCELLED = _FAILED
    UPDATE_BROKE = _FAILED
    BACKFILL_STOPPED = _FAILED
    RUN_HANGS = _FAILED
    RUN_ENDED_BADLY = _FAILED
    SERIES_LEFT_OUT = _FAILED
    NO_RUN = _FAILED
    NO_LOAD = _FAILED
    NOT_FORECAST = _FAILED
    NOT_ISSUED = _FAILED
    NO_PRODUCT = _FAILED
    # Why a forecast is degraded, causes before their effects
    SOURCE_DOWN = _LACKING
    SOURCE_REFUSED = _LACKING
    FILE_IGNORED = _DEGRADED
    METER_DEAD = _DEGRADED
    METER_STUCK = _DEGRADED
    METER_FLAT = _DEGRADED
    METER_ASTRAY = _DEGRADED
    NEW_UNIT = _DEGRADED
    NEW_LEVEL = _DEGRADED
    STALE_LOAD = _LACKING
    FEW_HOURS = _LACKING
    NO_WEATHER = _LACKING
    NORMAL_WEATHER = _LACKING
    OLD_WEATHER_FORECAST = _LACKING
    FEW_STATIONS = _LACKING
    NO_RECENT_WEATHER = _LACKING
    FALLBACK = _DEGRADED
    NIGHTS_UNFILLED = _DEGRADED
    # What is worth a look, though the forecast is sound
    OUT_OF_DATE = _WARNING
    THIN_RESERVE = _WARNING
    RECORD_PEAK = _WARNING
    RECORD_LOW = _WARNING
    LOW_LOAD = _WARNING
    PEAK_MOVED = _WARNING
    LARGE_MISS = _WARNING
    STALE_WEATHER = _WARNING
    SOURCE_FAILING = _WARNING
    VALUES_FLAGGED = _WARNING
    FILE_REFUSED = _WARNING
    FILE_LEFT = _WARNING
    PLAN_OF_NO_SERIES = _WARNING
    NIGHTS_MISSED = _WARNING
    EARLIER_RUN_KILLED = _WARNING
    NO_REPORT = _WARNING
    # Notes on a forecast
    DORMANT = _NOTE
    LATE_WEATHER_FORECAST = _NOTE
    OTHER_WEATHER_LATER = _NOTE
    NO_HOURS_TODAY = _NOTE
    FREAK_VALUE = _NOTE
    METER_STOOD_STILL = _NOTE
    SPELL_LEFT_OUT = _NOTE
    TAKEN_TO_BE_YEARLY = _NOTE
    LEVEL_FOLLOWED = _NOTE
    JUMP_YESTERDAY = _NOTE
    UNLIKE_LAST_YEAR = _NOTE
    MEMBER_LEFT_OUT = _NOTE
    HELD_TO_RANGE = _NOTE
    WEATHER_PERSISTS = _NOTE
    WITHOUT_TEMPERATURE = _NOTE
    NO_LIKE_DAYS = _NOTE
    RESTS_ON_LOAD = _NOTE
    MONTHS_END = _NOTE
    METHODS_LEFT_OUT = _NOTE
    MONTHS_UNSEEN = _NOTE
    PLAN_SET_ASIDE = _NOTE
    PLAN_SURPRISING = _NOTE
    HOURS_END = _NOTE
    ENERGY_FROM_PAST = _NOTE
    SECTORS_STEP = _NOTE
    # The rest are the causes within other findings. Any of them may be said of a service or a file.
    OF = _NOTE
    ROSE = _NOTE
    FELL = _NOTE
    SOME_NIGHTS = _NOTE
    # Why a model gave no forecast
    NOT_FINITE = _NOTE
    NEGATIVE = _NOTE
    IMPLAUSIBLE = _NOTE
    NO_MEMBER = _NOTE
    TOO_FEW_DAYS = _NOTE
    TOO_LONG_A_GAP = _NOTE
    TOO_FEW_TO_TRAIN = _NOTE
    NOTHING_KNOWN = _NOTE
    NO_WHOLE_DAY = _NOTE
    HOURS_UNMETERED = _NOTE
    NO_HOURS_LEFT = _NOTE
    ENERGY_UNMETERED = _NOTE
    NO_MONTHS = _NOTE
    NO_WHOLE_MONTH = _NOTE
    SALES_END = _NOTE
    FEW_SALES = _NOTE
    SALES_UNCONVERTED = _NOTE
    TOO_FEW_WEEKS = _NOTE
    NO_FIT = _NOTE
    NOT_CONVERGED = _NOTE
    TOO_REGULAR = _NOTE
    ERRORS_WANDER = _NOTE
    STRAYS = _NOTE
    LAST_MONTH_EMPTY = _NOTE
    FALLS_BELOW_ZERO = _NOTE
    # Why a run or the database failed
    TIMED_OUT = _NOTE
    KILLED = _NOTE
    HUNG = _NOTE
    NOT_STORED = _NOTE
    BACKFILL_FAILED = _NOTE
    DATABASE_UNAVAILABLE = _NOTE
    DATABASE_UNUSABLE = _NOTE
    DATABASE_NEWER = _NOTE
    # Why a service gave nothing
    NO_KEY = _NOTE
    OUT_OF_TIME = _NOTE
    NO_CONNECTION = _NOTE
    NO_REPLY = _NOTE
    BAD_ADDRESS = _NOTE
    BAD_CERTIFICATE = _NOTE
    NO_HANDSHAKE = _NOTE
    NO_PROXY = _NOTE
    PROXY_PASSWORD = _NOTE
    BLOCKED = _NOTE
    KEY_REFUSED = _NOTE
    QUOTA_SPENT = _NOTE
    KEY_QUOTA_SPENT = _NOTE
    HOURLY_LIMIT = _NOTE
    TOO_MANY_REQUESTS = _NOTE
    NO_SUCH_API = _NOTE
    REJECTED = _NOTE
    REDIRECTED = _NOTE
    SERVICE_FAILED = _NOTE
    WEB_PAGE = _NOTE
    REPLY_TOO_LARGE = _NOTE
    REPLY_CUT = _NOTE
    RANGE_CUT = _NOTE
    PAGES_CUT = _NOTE
    REPLY_DAMAGED = _NOTE
    REPLY_KEPT = _NOTE
    # What is wrong in one of the operator's files
    IN_ROW = _NOTE
    IN_FILE = _NOTE
    GUESS = _NOTE
    NOT_TOML = _NOTE
    UNKNOWN_KEY = _NOTE
    OUTSIDE_A_TABLE = _NOTE
    MISSPELT_TABLE = _NOTE
    NOT_POSITIVE = _NOTE
    NOT_A_STEP = _NOTE
    NOT_A_DATE = _NOTE
    UNCLEAR_DATE = _NOTE
    LISTED_TWICE = _NOTE


@dataclass(frozen=True)
class Finding:
    """
    >>> finding = Code.STALE_LOAD.of("shop", input="daily peak", day=date(2023, 8, 6))
    >>> str(finding), finding.severity.name
    ('The newest daily peak is from 2023-08-06.', 'DEGRADED')
    >>> finding.told("ko")
    'shop: 가장 최근 일별 최대전력 자료는 2023-08-06의 것입니다.'
    >>> Finding.from_json(finding.to_json()) == finding
    True
    """

    code: Code
    series: str | None  # None: the installation's, or whichever series' forecast carries it
    severity: Severity
    params: Mapping[str, Any]  # JSON values, and findings

    @classmethod
    def of_text(cls, text: str, severity: Severity = Severity.NOTE) -> Finding:
        return cls(Code.TEXT, None, severity, {"text": text})

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Finding:
        def restored(value: Any) -> Any:
            if isinstance(value, list):
                return list(map(restored, value))
            return cls.from_json(value) if isinstance(value, dict) and "params" in value else value

        params = {name: restored(value) for name, value in stored["params"].items()}
        return cls(
            Code[stored["code"].upper()], stored["series"], Severity[stored["severity"].upper()], params
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "code": self.code.name.lower(),
            "series": self.series,
            "severity": self.severity.name.lower(),
            "params": _mapped(
                self.params, lambda value: value.to_json() if isinstance(value, Finding) else value
            ),
        }

    def __hash__(self) -> int:
        return hash((self.code, self.series, self.severity))

    def __str__(self) -> str:
        return self.what()

    def what(self, language: str = ENGLISH) -> str:
        return fill(read_templates(language)["what"][self.code.name.lower()], language, **self.params)

    def advice(self, night: date, language: str = ENGLISH) -> str:
        template = read_templates(language)["do"].get(self.code.name.lower(), "")
        return fill(template, language, night=night, **self.params)

    def told(self, language: str = ENGLISH) -> str:
        """What happened, after the name of the series."""
        if self.series is None:
            return self.what(language)
        return phrase("series_says", language, series=self.series, finding=self)

    def about(self, series: str | None) -> Finding:
        return replace(self, series=series)

    def edited(self, edit: Callable[[str], str]) -> Finding:
        """With every text in it passed through `edit`, as to mask a secret."""

        def leaf(value: Any) -> Any:
            if isinstance(value, Finding):
                return value.edited(edit)
            return edit(value) if isinstance(value, str) else value

        return replace(self, params=_mapped(self.params, leaf))


def worst_first(findings: Iterable[Finding]) -> list[Finding]:
    """Each once. Of one code, the larger `error_pct` comes first, and otherwise the order stays."""

    def rank(finding: Finding) -> tuple[float, ...]:
        return -finding.severity, finding.code.value, -abs(finding.params.get("error_pct", 0))

    return sorted(dict.fromkeys(findings), key=rank)


def _mapped(value: Any, leaf: Callable[[Any], Any]) -> Any:
    if isinstance(value, Mapping):
        return {str(name): _mapped(each, leaf) for name, each in value.items()}
    return [_mapped(each, leaf) for each in value] if isinstance(value, list | tuple) else leaf(value)


def _plain(value: Any) -> Any:
    """What JSON gives back unchanged."""
    if hasattr(value, "finding"):  # one of our errors
        return value.finding
    if hasattr(value, "item"):  # one of numpy's numbers
        return value.item()
    return value if isinstance(value, int | float | Finding) else str(value)
