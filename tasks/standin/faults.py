"""The ways in which the stand-in can be told to fail."""

from dataclasses import replace
from enum import StrEnum

from tasks.standin.call import Answer, Call, web_page
from tasks.standin.routes import Route, answer


class Fault(StrEnum):
    DOWN = "down"  # the connection closes with no reply
    SLOW = "slow"  # the body comes a byte at a time, so that no socket timeout fires
    HANG = "hang"  # the connection stays open and silent
    CUT = "cut"  # half of the body, with a length that matches: only its content gives it away
    HTML = "html"  # a maintenance page with status 200
    HTTP_500 = "http-500"
    RATE_LIMIT = "rate-limit"
    BAD_KEY = "bad-key"  # on a service without keys, a blocked address
    QUOTA = "quota"


def answer_under(fault: Fault | None, route: Route, call: Call) -> Answer:
    """What is said. Whether and how fast it is delivered is up to the server."""
    match fault:
        case Fault.HTML:
            return web_page("시스템 점검 중입니다", 200)
        case Fault.HTTP_500:
            return Answer(b"Unexpected errors\n", 500)
        case Fault.RATE_LIMIT:
            return Answer(b"API rate limit exceeded", 429)
        case Fault.BAD_KEY:
            return route.manner.bad_key
        case Fault.QUOTA:
            return route.manner.spent_quota
    whole = answer(route, call)
    return replace(whole, body=whole.body[: len(whole.body) // 2]) if fault is Fault.CUT else whole
