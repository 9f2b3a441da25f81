"""The paged envelope of data.go.kr, which KMA's API Hub also uses for forecasts."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from models.findings import Code
from tasks.sources.client import Client
from tasks.sources.errors import NoData, SourceError, TransientError
from tasks.sources.reply import (
    Reply,
    address_error,
    key_error,
    quota_error,
    rejection,
    require_success,
    status_error,
)
from tasks.sources.services import Service

Item = Mapping[str, Any]
Record = Mapping[str, Any]

PAGE_ROWS = 999
_MOST_PAGES = 200
_SUCCESS, _NO_DATA, _OTHER = 0, 3, 99
_REFUSALS: dict[int, Callable[[Service, str], SourceError]] = {
    10: rejection,
    11: rejection,
    12: address_error,
    22: quota_error,
    **dict.fromkeys((20, 21, 30, 31, 32, 33), key_error),
}
_ONLY_RECENT_ISSUES = "최근 3일"
_ONLY_UNTIL_YESTERDAY = "전날 자료"


@dataclass(frozen=True)
class Page:
    records: list[Record]
    total: int


def fetch_records(
    client: Client, service: Service, path: str, query: Mapping[str, str], read_item: Callable[[Item], Record]
) -> list[Record]:
    """Every page's items, each read by `read_item`."""
    records: list[Record] = []
    for page_number in range(1, _MOST_PAGES + 1):
        paging = {"pageNo": str(page_number), "numOfRows": str(PAGE_ROWS), "dataType": "JSON"}
        try:
            page = client.get(service, path, {**paging, **query}, lambda reply: parse_page(reply, read_item))
        except NoData:
            if page_number == 1:
                raise
            break
        records += page.records
        if len(records) >= page.total:
            return records
        if not page.records:
            break
    raise TransientError(service.says(Code.PAGES_CUT.of(count=len(records), total=page.total)))


def parse_page(reply: Reply, read_item: Callable[[Item], Record]) -> Page:
    # Errors come with any status, so the body is read first.
    document = _document(reply)
    raise_hub_error(reply, document)
    if refusal := document.get("OpenAPI_ServiceResponse", document).get("cmmMsgHeader"):
        said = f"{refusal.get('errMsg', '')} {refusal.get('returnAuthMsg', '')}"
        raise _code_error(reply.service, int(refusal["returnReasonCode"]), said)
    response = document.get("response", document)
    header = response.get("header")
    if header and (code := int(header["resultCode"])) != _SUCCESS:
        raise _code_error(reply.service, code, str(header.get("resultMsg", "")))
    require_success(reply)
    if not header:
        raise TransientError(Code.REPLY_CUT.of())

    body = response.get("body") or {}
    items = body.get("items") or []
    if isinstance(items, dict):
        items = items.get("item") or []
    if isinstance(items, dict):
        items = [items]
    if not items and not body.get("totalCount"):
        raise NoData("there are no rows.")
    return Page([read_item(item) for item in items], int(body["totalCount"]))


def raise_hub_error(reply: Reply, document: Mapping[str, Any] | None = None) -> None:
    """The Hub explains a refusal in JSON, whatever format was asked for."""
    result = (_document(reply) if document is None else document).get("result")
    if isinstance(result, dict) and "status" in result:
        raise status_error(reply.service, int(result["status"]), str(result.get("message", "")))


def _code_error(service: Service, code: int, said: str) -> SourceError:
    detail = f"code {code:02d}: {said.strip()}"
    if code == _NO_DATA or _ONLY_RECENT_ISSUES in said:
        return NoData(f"there are no rows ({detail})")
    if code == _OTHER and _ONLY_UNTIL_YESTERDAY in said:
        return rejection(service, detail)
    if code == _OTHER and "KEY" in said.upper():
        return key_error(service, detail)
    if code in _REFUSALS:
        return _REFUSALS[code](service, detail)
    return TransientError(Code.SERVICE_FAILED.of(detail=detail))


def _document(reply: Reply) -> dict[str, Any]:
    """The reply as JSON or XML, and empty if it is neither."""
    text = reply.text.strip()
    try:
        if text.startswith("{"):
            return dict(json.loads(text))
        if text.startswith("<") and not reply.is_web_page:
            root = ElementTree.fromstring(text)
            return {root.tag: _from_xml(root)}
    except (ValueError, ElementTree.ParseError):
        pass
    return {}


def _from_xml(element: ElementTree.Element) -> Any:
    if element.tag == "items":
        return [_from_xml(item) for item in element]
    return {child.tag: _from_xml(child) for child in element} if len(element) else element.text or ""
