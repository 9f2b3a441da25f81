"""A service's reply, and the failures that look the same on every service."""

import csv
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from http import HTTPStatus
from typing import TypeVar
from xml.etree.ElementTree import ParseError

from models.findings import Code
from tasks.runtime.redaction import redact
from tasks.sources.errors import RefusedError, RejectedRequest, SourceError, TransientError
from tasks.sources.services import Service

Parsed = TypeVar("Parsed")

_WEB_PAGE = re.compile(r"(?i)<(!doctype\s+html|html|head|h1)[\s>]")
_TAG = re.compile(r"<[^<>]*>")
_SPENT_QUOTA = re.compile(r"(?i)quota|daily|일일")
_LONGEST_MESSAGE = 250
# What Python raises when text or a document is not of the shape that a parser expects.
_WRONG_SHAPE = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    OverflowError,
    RecursionError,
    ParseError,
    csv.Error,
)


@dataclass(frozen=True)
class Reply:
    service: Service
    status: int
    body: bytes
    made_at: datetime | None = None  # by the server's own clock

    @cached_property
    def text(self) -> str:
        """The services label their encodings unreliably, and use only these two."""
        try:
            return self.body.decode("utf-8-sig")
        except UnicodeDecodeError:
            return self.body.decode("cp949", errors="replace")

    @property
    def is_web_page(self) -> bool:
        return bool(_WEB_PAGE.search(self.text[:2000]))


def read_reply(reply: Reply, parse: Callable[[Reply], Parsed], secrets: Collection[str] = ()) -> Parsed:
    """Parse a reply. Whatever is wrong with it comes out as one short `SourceError` with no key in it."""
    kind: type[SourceError]
    try:
        return parse(reply)
    except SourceError as error:
        kind, cause = type(error), error.finding
    except _WRONG_SHAPE as error:
        kind, cause = TransientError, Code.REPLY_DAMAGED.of(detail=f"{type(error).__name__}: {error}")
    # Raised out here, so that the first error is not attached: services quote the key back.
    # Masked before it is shortened, as half a key would not be recognised.
    raise kind(reply.service.says(cause.edited(lambda text: _one_line(redact(text, secrets)))))


def _one_line(message: str) -> str:
    words = "".join(letter if letter.isprintable() else " " for letter in message[: 10 * _LONGEST_MESSAGE])
    line = " ".join(words.split())
    return line if len(line) <= _LONGEST_MESSAGE else f"{line[:_LONGEST_MESSAGE]}..."


def require_success(reply: Reply) -> None:
    if reply.status != HTTPStatus.OK:
        raise status_error(reply.service, reply.status, _TAG.sub(" ", reply.text).strip())
    if reply.is_web_page:
        raise TransientError(Code.WEB_PAGE.of())


def status_error(service: Service, status: int, said: str) -> SourceError:
    detail = f"HTTP {status}: {said}" if said else f"HTTP {status}"
    if status == HTTPStatus.TOO_MANY_REQUESTS and "hourly" in said.lower():
        return RefusedError(Code.HOURLY_LIMIT.of(detail=detail))
    if status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
        return RefusedError(Code.PROXY_PASSWORD.of(detail=detail))
    if status in (HTTPStatus.FORBIDDEN, HTTPStatus.TOO_MANY_REQUESTS) and _SPENT_QUOTA.search(said):
        return quota_error(service, detail)
    if status == HTTPStatus.TOO_MANY_REQUESTS:
        return TransientError(Code.TOO_MANY_REQUESTS.of(detail=detail))
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        return key_error(service, detail)
    if status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
        return address_error(service, detail)
    if 300 <= status < 400:
        return TransientError(Code.REDIRECTED.of(url_setting=service.url_setting, detail=detail))
    if 400 <= status < 500 and status != HTTPStatus.REQUEST_TIMEOUT:
        return rejection(service, detail)
    return TransientError(Code.SERVICE_FAILED.of(detail=detail))


def key_error(service: Service, detail: str) -> RefusedError:
    if service.key_field is None:
        return RefusedError(Code.BLOCKED.of(url_setting=service.url_setting, detail=detail))
    return RefusedError(Code.KEY_REFUSED.of(key_setting=service.key_setting, detail=detail))


def quota_error(service: Service, detail: str) -> RefusedError:
    code = Code.KEY_QUOTA_SPENT if service.key_field else Code.QUOTA_SPENT
    return RefusedError(code.of(key_setting=service.key_setting, detail=detail))


def address_error(service: Service, detail: str) -> RefusedError:
    return RefusedError(Code.NO_SUCH_API.of(url_setting=service.url_setting, detail=detail))


def rejection(service: Service, detail: str) -> RejectedRequest:
    return RejectedRequest(Code.REJECTED.of(url_setting=service.url_setting, detail=detail))
