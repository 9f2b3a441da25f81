"""Which endpoint answers which request, and how each service words its refusals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from tasks.standin import kma_endpoints, load_endpoints, open_meteo_endpoints
from tasks.standin.call import Answer, Call, as_json, web_page


@dataclass(frozen=True)
class Manner:
    bad_key: Answer
    bad_request: Answer
    spent_quota: Answer
    key_field: str | None = None
    key: str | None = None


@dataclass(frozen=True)
class Route:
    source: str
    manner: Manner
    endpoint: Callable[[Call], Answer]


def _gateway_error(code: int, name: str) -> Answer:
    text = (
        "<OpenAPI_ServiceResponse><cmmMsgHeader><errMsg>SERVICE ERROR</errMsg>"
        f"<returnAuthMsg>{name}</returnAuthMsg><returnReasonCode>{code}</returnReasonCode>"
        "</cmmMsgHeader></OpenAPI_ServiceResponse>"
    )
    return Answer(text.encode(), content_type="text/xml;charset=utf-8")


def _hub_error(status: int, message: str) -> Answer:
    return as_json({"result": {"status": status, "message": message}}, status)


# The gateway's refusals and the Hub's answer to a bad key are documented. The rest are guesses.
_QUOTA = Answer(b"API token quota exceeded", 429)
WEB_SITE = Manner(web_page("Forbidden", 403), web_page("Bad Request", 400), _QUOTA)
DATA_GO_KR = Manner(
    bad_key=_gateway_error(30, "SERVICE_KEY_IS_NOT_REGISTERED_ERROR"),
    bad_request=kma_endpoints.agency_error("10", "INVALID_REQUEST_PARAMETER_ERROR"),
    spent_quota=_gateway_error(22, "LIMITED_NUMBER_OF_SERVICE_REQUESTS_EXCEEDS_ERROR"),
    key_field="serviceKey",
    key="standin+data/go+kr==",  # like a real one, it is spoilt by encoding it twice or not at all
)
KMA_HUB = Manner(
    bad_key=_hub_error(401, "유효한 인증키가 아닙니다."),
    bad_request=_hub_error(400, "잘못된 요청입니다."),
    spent_quota=_QUOTA,
    key_field="authKey",
    key="standin-hub-key",
)
KEPCO = Manner(
    Answer(b"Unauthorized", 401), Answer(b"Bad Request", 400), _QUOTA, "apiKey", "standin-kepco-key"
)
OPEN_METEO = Manner(
    bad_key=as_json({"error": True, "reason": "Forbidden"}, 403),
    bad_request=as_json({"error": True, "reason": "A parameter is invalid or out of range"}, 400),
    spent_quota=as_json({"error": True, "reason": "Daily API request limit exceeded"}, 429),
)

_FORECAST = "VilageFcstInfoService_2.0/getVilageFcst"
_ROUTES = {
    "POST /epsisnew/selectEkgeEpsMep.ajax": Route("epsis-peak", WEB_SITE, load_endpoints.epsis_peak),
    "POST /epsisnew/selectEkgeEpsMepRealGridAjax.ajax": Route(
        "epsis-5min", WEB_SITE, load_endpoints.epsis_5min
    ),
    "POST /downloadSukubCSV.do": Route("kpx-sukub", WEB_SITE, load_endpoints.kpx_sukub),
    "GET /openapi/v1/powerUsage/contractType.do": Route("kepco-sales", KEPCO, load_endpoints.kepco_sales),
    "GET /1360000/AsosDalyInfoService/getWthrDataList": Route(
        "kma-asos-daily", DATA_GO_KR, kma_endpoints.asos_daily
    ),
    "GET /1360000/AsosHourlyInfoService/getWthrDataList": Route(
        "kma-asos-hourly", DATA_GO_KR, kma_endpoints.asos_hourly
    ),
    f"GET /1360000/{_FORECAST}": Route("kma-forecast", DATA_GO_KR, kma_endpoints.forecast),
    "GET /api/typ01/url/kma_sfcdd3.php": Route("kma-hub-daily", KMA_HUB, kma_endpoints.hub_daily),
    "GET /api/typ01/url/kma_sfctm3.php": Route("kma-hub-hourly", KMA_HUB, kma_endpoints.hub_hourly),
    f"GET /api/typ02/openApi/{_FORECAST}": Route("kma-hub-forecast", KMA_HUB, kma_endpoints.forecast),
    "GET /v1/archive": Route("open-meteo-daily", OPEN_METEO, open_meteo_endpoints.archive),
    "GET /v1/forecast": Route("open-meteo-forecast", OPEN_METEO, open_meteo_endpoints.forecast),
}


def find_route(method: str, path: str, fields: Mapping[str, str]) -> Route | None:
    if (method, path) == ("GET", "/v1/forecast") and "daily" in fields:
        return Route("open-meteo-daily", OPEN_METEO, open_meteo_endpoints.forecast)
    return _ROUTES.get(f"{method} {path}")


def answer(route: Route, call: Call) -> Answer:
    manner = route.manner
    if manner.key_field and call.fields.get(manner.key_field) != manner.key:
        return manner.bad_key
    try:
        return route.endpoint(call)
    except (KeyError, ValueError):
        return manner.bad_request
