"""HTTP with a hard limit on time and size, polite pacing, and no key in any error."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from datetime import datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any, Self

import requests
import urllib3

from models.findings import Code
from tasks.runtime import clock
from tasks.runtime.addresses import loopback_host
from tasks.runtime.network import certificate_bundle
from tasks.runtime.redaction import redact
from tasks.runtime.settings import Settings
from tasks.sources.errors import RefusedError, SourceError, TransientError
from tasks.sources.kept_replies import keep_reply
from tasks.sources.reply import Parsed, Reply, read_reply
from tasks.sources.services import Service

# data.go.kr blocks the default names of command-line tools.
USER_AGENT = "Mozilla/5.0 (compatible; peakcast/1.0; electricity load forecasting)"
LARGEST_REPLY_BYTES = 32 * 2**20
_READ_BYTES = 2**16
# Parsing a malformed address raises ValueError.
_TRANSPORT_ERRORS = (OSError, ValueError, urllib3.exceptions.HTTPError)

_turn_lock = threading.Lock()
_next_turn: dict[str, float] = {}  # by service, shared by the clients of all threads


def _mask_keys(record: logging.LogRecord) -> bool:
    record.msg, record.args = redact(record.getMessage(), ()), ()
    return True


# urllib3 logs whole addresses: every one when debugging, and in a warning about malformed headers.
for _logger_name in ("urllib3.connectionpool", "urllib3.connection"):
    logging.getLogger(_logger_name).addFilter(_mask_keys)


class Client:
    """One thread's connections. No request outlasts `deadline`, a time on `time.monotonic()`."""

    def __init__(self, settings: Settings, deadline: float | None = None) -> None:
        self.settings = settings
        self.deadline = deadline
        self._session = requests.Session()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._session.close()

    def get(
        self,
        service: Service,
        path: str,
        query: Mapping[str, str],
        parse: Callable[[Reply], Parsed],
        rest_s: float = 0.0,
    ) -> Parsed:
        """`rest_s` lengthens the pause before the service's next request, after a costly one."""
        if service.key_parameter:
            if not service.has_key(self.settings):
                raise RefusedError(service.says(Code.NO_KEY.of(key_setting=service.key_setting)))
            query = {service.key_parameter: service.key(self.settings), **query}
        reply = self._exchange(service, path, {"method": "GET", "params": query}, rest_s)
        return self._read(reply, parse)

    def post(
        self, service: Service, path: str, form: Mapping[str, str], parse: Callable[[Reply], Parsed]
    ) -> Parsed:
        reply = self._exchange(service, path, {"method": "POST", "data": form})
        return self._read(reply, parse)

    def _read(self, reply: Reply, parse: Callable[[Reply], Parsed]) -> Parsed:
        try:
            return read_reply(reply, parse, self.settings.secrets())
        except SourceError as error:
            kind, cause = type(error), error.finding
        # Any other error says all that its reply did.
        is_unreadable = reply.is_web_page or (reply.status == HTTPStatus.OK and kind is TransientError)
        if is_unreadable and (path := keep_reply(self.settings, reply)):
            cause = Code.REPLY_KEPT.of(cause=cause, path=path)
        raise kind(cause)

    def _exchange(self, service: Service, path: str, arguments: dict[str, Any], rest_s: float = 0.0) -> Reply:
        url = service.url(self.settings) + path
        if host := loopback_host(url):
            arguments["proxies"] = {"no_proxy": host}
        else:
            self._wait_for_turn(service, max(rest_s, self.settings.request_gap_s))
        if url.startswith("https") and (bundle := certificate_bundle(self.settings)):
            arguments["verify"] = bundle
        allowed_s = min(self.settings.request_timeout_s, self._seconds_left())
        if allowed_s <= 0:
            raise TransientError(service.says(Code.OUT_OF_TIME.of()))

        # Socket timeouts start afresh with each byte and do not cover the name look-up. Only waiting
        # for another thread bounds the whole request.
        outcome: Future[Reply | SourceError] = Future()
        session = self._session

        def download() -> None:
            try:
                outcome.set_result(_download(session, service, url, arguments, allowed_s))
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=download, name=f"request-{service.name}", daemon=True).start()
        if not wait([outcome], allowed_s).done:
            self._session = requests.Session()
            outcome.add_done_callback(lambda _: session.close())
            raise _timeout(service, allowed_s)
        result = outcome.result()
        if isinstance(result, SourceError):
            raise result
        return result

    def _seconds_left(self) -> float:
        return float("inf") if self.deadline is None else self.deadline - time.monotonic()

    def _wait_for_turn(self, service: Service, gap_s: float) -> None:
        with _turn_lock:
            now = time.monotonic()
            turn = max(now, _next_turn.get(service.name, now))
            if turn - now < self._seconds_left():
                _next_turn[service.name] = turn + gap_s
        time.sleep(max(0.0, min(turn - now, self._seconds_left())))


def _download(
    session: requests.Session, service: Service, url: str, arguments: dict[str, Any], allowed_s: float
) -> Reply | SourceError:
    """Returns its errors, so that the library's own, which quote the key, are never chained to them."""
    give_up_at = time.monotonic() + allowed_s
    try:
        with session.request(
            url=url,
            headers={"User-Agent": USER_AGENT},
            timeout=allowed_s,
            stream=True,
            allow_redirects=False,  # a redirect could carry the key to another host
            **arguments,
        ) as response:
            body = bytearray()
            while piece := response.raw.read1(_READ_BYTES, decode_content=True):
                body += piece
                if time.monotonic() > give_up_at:
                    return _timeout(service, allowed_s)
                if len(body) > LARGEST_REPLY_BYTES:
                    return RefusedError(
                        service.says(
                            Code.REPLY_TOO_LARGE.of(
                                megabytes=LARGEST_REPLY_BYTES >> 20, url_setting=service.url_setting
                            )
                        )
                    )
            return Reply(service, response.status_code, bytes(body), _made_at(response))
    except _TRANSPORT_ERRORS as error:
        return _explain(service, error, allowed_s)


def _made_at(response: requests.Response) -> datetime | None:
    try:
        return clock.in_seoul(parsedate_to_datetime(response.headers.get("Date", "")))
    except (ValueError, OverflowError):
        return None


def _explain(service: Service, error: Exception, allowed_s: float) -> SourceError:
    if isinstance(error, requests.Timeout | urllib3.exceptions.TimeoutError):
        return _timeout(service, allowed_s)
    kind: type[SourceError] = TransientError
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        kind, code = RefusedError, Code.BAD_CERTIFICATE
    elif isinstance(error, requests.exceptions.ProxyError | requests.exceptions.InvalidProxyURL):
        code = Code.NO_PROXY
    elif isinstance(error, ValueError):
        kind, code = RefusedError, Code.BAD_ADDRESS
    elif isinstance(error, requests.exceptions.SSLError):
        code = Code.NO_HANDSHAKE
    else:
        code = Code.NO_CONNECTION if isinstance(error, requests.ConnectionError) else Code.REPLY_CUT
    return kind(service.says(code.of(url_setting=service.url_setting)))


def _timeout(service: Service, allowed_s: float) -> TransientError:
    return TransientError(service.says(Code.NO_REPLY.of(seconds=allowed_s)))
