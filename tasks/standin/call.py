"""What an endpoint of the stand-in is given, and what it gives back."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from tasks.standin.records import Records

TICK = timedelta(seconds=1)  # `midnight - TICK` is the end of the day before


@dataclass(frozen=True)
class Call:
    """An endpoint raises `KeyError` or `ValueError` for a missing or malformed field."""

    fields: Mapping[str, str]
    records: Records
    now: datetime
    has_yesterdays_peak: bool

    @property
    def midnight(self) -> datetime:
        return self.now.replace(hour=0, minute=0, second=0, microsecond=0)

    def time(self, field: str, layout: str = "%Y%m%d") -> datetime:
        return datetime.strptime(self.fields[field], layout)


@dataclass(frozen=True)
class Answer:
    body: bytes
    status: int = 200
    content_type: str = "text/plain;charset=utf-8"


def as_json(document: object, status: int = 200) -> Answer:
    return Answer(json.dumps(document, ensure_ascii=False).encode(), status, "application/json;charset=utf-8")


def web_page(heading: str, status: int) -> Answer:
    page = f"<!DOCTYPE html>\n<html><head><title>{heading}</title></head><body>{heading}</body></html>"
    return Answer(page.encode(), status, "text/html;charset=utf-8")


def figure(value: float, decimals: int = 1, absent: str = "") -> str:
    return absent if math.isnan(value) else f"{value:.{decimals}f}"
