"""The services, and the settings that hold their addresses and keys."""

from dataclasses import dataclass, replace
from urllib.parse import unquote

from models.findings import Code, Finding
from tasks.runtime.settings import ENV_PREFIX, Settings


@dataclass(frozen=True)
class Service:
    name: str
    title: str
    url_field: str
    key_field: str | None = None
    key_parameter: str | None = None
    default_url: str | None = None  # where the setting has none

    @property
    def url_setting(self) -> str:
        return f"{ENV_PREFIX}{self.url_field}".upper()

    @property
    def key_setting(self) -> str:
        return f"{ENV_PREFIX}{self.key_field}".upper()

    def says(self, cause: Finding) -> Finding:
        return Code.OF.of(name=self.title, cause=cause)

    def url(self, settings: Settings) -> str:
        return str(getattr(settings, self.url_field) or self.default_url).rstrip("/")

    def key(self, settings: Settings) -> str:
        """Decoded, since keys also circulate percent-encoded and the request encodes them again."""
        secret = getattr(settings, self.key_field) if self.key_field else None
        return unquote(secret.get_secret_value().strip()) if secret else ""

    def has_key(self, settings: Settings) -> bool:
        return bool(self.key(settings))


EPSIS = Service("epsis", "EPSIS", "epsis_url")
KPX = Service("kpx", "KPX", "kpx_url")
DATA_GO_KR = Service("data-go-kr", "data.go.kr", "data_go_kr_url", "data_go_kr_key", "serviceKey")
KMA_HUB = Service("kma-hub", "KMA API Hub", "kma_hub_url", "kma_hub_key", "authKey")
KEPCO = Service("kepco", "KEPCO", "kepco_url", "kepco_key", "apiKey")
OPEN_METEO = Service("open-meteo", "Open-Meteo", "open_meteo_url")


def open_meteo_host(settings: Settings, host: str) -> Service:
    """With a key, the paid twin of the host. `open_meteo_url` stands in for either."""
    paid = replace(
        OPEN_METEO,
        key_field="open_meteo_key",
        key_parameter="apikey",
        default_url=f"https://customer-{host}.open-meteo.com",
    )
    return (
        paid if paid.has_key(settings) else replace(OPEN_METEO, default_url=f"https://{host}.open-meteo.com")
    )
