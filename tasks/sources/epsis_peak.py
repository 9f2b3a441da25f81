"""The official daily peak, from EPSIS."""

import math
import re
from datetime import date, datetime
from http import HTTPStatus

import pandas as pd

from models.findings import Code
from tasks.observations.batch import Batch, Kind
from tasks.sources.base import Request, Source, always, day_before
from tasks.sources.client import Client
from tasks.sources.cut_replies import fetch_uncut
from tasks.sources.epsis_script import grid_rows
from tasks.sources.errors import TransientError
from tasks.sources.reply import Reply
from tasks.sources.rows import asked_for, number, table
from tasks.sources.services import EPSIS

PATH = "/epsisnew/selectEkgeEpsMep.ajax"
_CLOCK_TIME = re.compile(r"\(([01]?\d|2[0-4]):(\d\d)\)")


def peak_hour(stamp: str) -> float:
    """The start of the peak's hour, which EPSIS labels by its end.

    >>> [peak_hour(f"2021/02/12{clock}") for clock in ("(19:00)", "(24:00)", "(00:00)", "(14:35)", "")]
    [18.0, 23.0, 23.0, 14.0, nan]
    """
    clock = _CLOCK_TIME.search(stamp)
    return float((int(clock[1]) - (clock[2] == "00")) % 24) if clock else math.nan


def parse(reply: Reply) -> pd.DataFrame:
    # This reply opens with declarations, so a blank one says nothing about which days exist.
    if reply.status == HTTPStatus.OK and not reply.text.strip():
        raise TransientError(Code.REPLY_CUT.of())
    return table(
        {
            "time": datetime(int(row["year"]), int(row["month"]), int(row["day"])),
            "value": number(row["c4"]),
            "supply": number(row.get("c3")),
            "reserve": number(row.get("c5")),
            "peak_hour": peak_hour(row.get("c7", "")),
        }
        for row in grid_rows(reply)
    )


def fetch(client: Client, request: Request) -> Batch:
    def ask(first: date, last: date) -> pd.DataFrame:
        form = {"beginDate": f"{first:%Y%m%d}", "endDate": f"{last:%Y%m%d}", "selYear": "N", "selMonth": "N"}
        return client.post(EPSIS, PATH, form, parse)

    rows = fetch_uncut(SOURCE.title, request, ask, newest_first=True)
    return Batch(SOURCE.kind, asked_for(SOURCE, request, rows), SOURCE.name)


SOURCE = Source(
    name="epsis-peak",
    title="EPSIS daily peak",
    kind=Kind.PEAK,
    service=EPSIS.name,
    chunk_days=1096,
    one_station_at_a_time=False,
    is_enabled=always,
    newest_day=day_before,
    fetch=fetch,
)
