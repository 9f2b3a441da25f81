"""Five-minute readings of national load, from KPX's supply and demand (sukub) download."""

import csv
from datetime import date

import pandas as pd

from models.findings import Code
from tasks.observations.batch import Batch, Kind, Rank
from tasks.sources.base import Request, Source, always, day_before
from tasks.sources.client import Client
from tasks.sources.cut_replies import fetch_uncut
from tasks.sources.errors import TransientError
from tasks.sources.reply import Reply, require_success
from tasks.sources.rows import asked_for, moment, number, table
from tasks.sources.services import KPX

PATH = "/downloadSukubCSV.do"
_TIME_HEADING, _LOAD_HEADING = "기준일시", "현재수요(MW)"


def parse(reply: Reply) -> pd.DataFrame:
    require_success(reply)
    lines = list(csv.reader(line for line in reply.text.splitlines() if line.strip()))
    headings = [cell.replace(" ", "") for cell in lines[0] if cell.strip()] if lines else []
    if _TIME_HEADING not in headings or _LOAD_HEADING not in headings:
        raise TransientError(Code.REPLY_CUT.of())
    if any(len(cells) < len(headings) for cells in lines):
        raise TransientError(Code.REPLY_CUT.of())
    time_at, load_at = headings.index(_TIME_HEADING), headings.index(_LOAD_HEADING)
    return table({"time": moment(cells[time_at]), "value": number(cells[load_at])} for cells in lines[1:])


def fetch(client: Client, request: Request) -> Batch:
    def ask(first: date, last: date) -> pd.DataFrame:
        return client.post(KPX, PATH, {"startDate": f"{first}", "endDate": f"{last}"}, parse)

    rows = asked_for(SOURCE, request, fetch_uncut(SOURCE.title, request, ask, newest_first=False))
    return Batch(SOURCE.kind, rows, SOURCE.name, Rank.PROVISIONAL, step_minutes=5, instantaneous=True)


SOURCE = Source(
    name="kpx-sukub",
    title="KPX 5-minute load",
    kind=Kind.FINE,
    service=KPX.name,
    chunk_days=30,
    one_station_at_a_time=False,
    is_enabled=always,
    newest_day=day_before,
    fetch=fetch,
    late_days=0,
)
