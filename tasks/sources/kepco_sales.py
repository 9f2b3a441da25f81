"""Monthly national electricity sales, from KEPCO."""

import json
import math
from contextlib import suppress
from datetime import date, datetime, timedelta
from http import HTTPStatus
from typing import Any

import pandas as pd

from models.findings import Code
from tasks.observations.batch import Batch, Kind
from tasks.sources.base import Request, Source
from tasks.sources.client import Client
from tasks.sources.errors import NoData, TransientError
from tasks.sources.reply import Reply, require_success, status_error
from tasks.sources.rows import asked_for, joined, number, table
from tasks.sources.services import KEPCO

PATH = "/openapi/v1/powerUsage/contractType.do"
_KWH_PER_GWH = 1e6
_TOTAL_ROW_NAMES = ("합계", "계", "전체")


def _first_document(reply: Reply) -> dict[str, Any]:
    """The national reply is two JSON documents run together: the totals, then every district."""
    try:
        document, _ = json.JSONDecoder().raw_decode(reply.text.lstrip())
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}


def parse(reply: Reply) -> pd.DataFrame:
    document = _first_document(reply)
    # KEPCO documents no errors. A 404 in JSON is taken to be about the month, and not about the address.
    status = int(document.get("errCd", reply.status))
    if document and status == HTTPStatus.NOT_FOUND:
        raise NoData("the month is not out yet.")
    if "errCd" in document and status != HTTPStatus.OK:
        raise status_error(reply.service, status, str(document.get("errMsg", "")))
    require_success(reply)
    if not document:
        raise TransientError(Code.REPLY_CUT.of())
    if not document.get("totData"):
        if document.get("data") or not document.keys() & {"totData", "data"}:
            raise ValueError("the reply has no national totals")
        raise NoData("the month is not out yet.")

    classes = [row for row in document["totData"] if row["cntr"].replace(" ", "") not in _TOTAL_ROW_NAMES]
    months = {datetime(int(row["year"]), int(row["month"]), 1) for row in classes}
    sales_gwh = sum(number(row["powerUsage"]) for row in classes) / _KWH_PER_GWH
    if len(months) != 1 or math.isnan(sales_gwh):
        raise ValueError("the reply's totals are incomplete, or are not of one month")
    return table([{"time": months.pop(), "value": sales_gwh}])


def fetch(client: Client, request: Request) -> Batch:
    """The months whose first day is in the request, with one call for each."""
    months = []
    for month in pd.date_range(request.first, request.last, freq="MS"):
        query = {"year": f"{month:%Y}", "month": f"{month:%m}", "returnType": "json"}
        with suppress(NoData):
            months.append(client.get(KEPCO, PATH, query, parse))
    return Batch(SOURCE.kind, asked_for(SOURCE, request, joined(months)), SOURCE.name)


def end_of_month_before_last(night: date) -> date:
    """
    >>> end_of_month_before_last(date(2024, 1, 31))
    datetime.date(2023, 11, 30)
    """
    last_month = night.replace(day=1) - timedelta(days=1)
    return last_month.replace(day=1) - timedelta(days=1)


SOURCE = Source(
    name="kepco-sales",
    title="KEPCO monthly sales",
    kind=Kind.SALES,
    service=KEPCO.name,
    chunk_days=31,
    one_station_at_a_time=False,
    is_enabled=KEPCO.has_key,
    newest_day=end_of_month_before_last,
    fetch=fetch,
)
