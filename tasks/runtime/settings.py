"""Settings, from the environment or a `.env` file in the current folder."""

import codecs
import os
import re
from datetime import time
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AliasChoices,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    SecretStr,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from models.errors import InputError

ENV_PREFIX = "PEAKCAST_"
SIMULATED_MARK = "SIMULATED.txt"
ServiceUrl = Annotated[str, Field(pattern=r"^https?://\S+$")]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX,
        env_file=".env",
        env_file_encoding="utf-8-sig",
        env_ignore_empty=True,
        extra="ignore",
        frozen=True,
    )

    home: Path = Field(
        Path("~/.peakcast"),
        description="Folder for the database, reports, your own files and Prefect's home.",
    )
    database_url: SecretStr | None = Field(
        None, description="A SQLAlchemy URL for SQLite or PostgreSQL. Unset: `peakcast.db` in the home."
    )
    database_timeout_s: PositiveFloat = Field(60, description="How long to wait for a locked database.")
    report_url: ServiceUrl | None = Field(
        None, description="Where a web server of yours offers the `reports` folder. `serve` needs none."
    )
    language: Literal["en", "ko"] = Field("en", description="The language of pages and alerts: `en` or `ko`.")

    data_go_kr_key: SecretStr | None = Field(None, description="Key for data.go.kr, URL-encoded or not.")
    kma_hub_key: SecretStr | None = Field(None, description="Key for KMA's API Hub.")
    kepco_key: SecretStr | None = Field(None, description="Key for KEPCO's monthly sales.")
    use_open_meteo: bool = Field(
        True,
        description="Use Open-Meteo, beside KMA or in its place. Its free service is non-commercial.",
    )
    open_meteo_key: SecretStr | None = Field(None, description="Key for Open-Meteo's paid service.")
    ca_bundle: Path | None = Field(
        None,
        validation_alias=AliasChoices("PEAKCAST_CA_BUNDLE", "REQUESTS_CA_BUNDLE", "SSL_CERT_FILE"),
        description="A company's own certificates, as a PEM file. `SSL_CERT_FILE` works too.",
    )

    epsis_url: ServiceUrl = Field("https://epsis.kpx.or.kr", description="Scheme and host of EPSIS.")
    kpx_url: ServiceUrl = Field("https://openapi.kpx.or.kr", description="Scheme and host of KPX.")
    data_go_kr_url: ServiceUrl = Field(
        "https://apis.data.go.kr", description="Scheme and host of data.go.kr."
    )
    kma_hub_url: ServiceUrl = Field("https://apihub.kma.go.kr", description="Scheme and host of the API Hub.")
    kepco_url: ServiceUrl = Field("https://bigdata.kepco.co.kr", description="Scheme and host of KEPCO.")
    open_meteo_url: ServiceUrl | None = Field(
        None, description="One scheme and host in place of all of Open-Meteo's."
    )

    retry_delays: Annotated[tuple[NonNegativeFloat, ...], NoDecode] = Field(
        (5, 20, 60), description="Seconds before each retry, comma-separated. Jitter is added."
    )
    request_timeout_s: PositiveFloat = Field(45, description="The longest that one request may take in all.")
    request_gap_s: NonNegativeFloat = Field(
        0.3, description="Pause between two requests to one service. Loopback mirrors get none."
    )
    fetch_budget_s: PositiveFloat = Field(
        540, description="The longest that fetching may hold up a night's forecast, retries included."
    )

    first_run_nights: int = Field(
        60, ge=0, description="Past nights that a first run fills, where it has their weather forecasts."
    )
    run_timeout_s: PositiveFloat = Field(3600, description="A night or an update that takes longer is ended.")
    update_times: Annotated[tuple[time, ...], NoDecode] = Field(
        (time(10),), description="When the day's updates run, in Seoul, comma-separated. `,` turns them off."
    )
    catch_up_nights: int = Field(31, ge=0, description="How far back a run fills missed nights by itself.")

    alert_urls: SecretStr | None = Field(None, description="Apprise URLs, separated by commas or spaces.")
    heartbeat_url: SecretStr | None = Field(
        None, description="Called when tonight's run has published, for an outside monitor."
    )
    reserve_alert_pct: float = Field(
        8, description="Alert when the 90% quantile of today's peak leaves less supply reserve than this."
    )
    low_load_alert_mw: float | None = Field(
        None, description="Alert when the nation's lowest hour may fall below this on a coming day."
    )

    prefect_api_url: ServiceUrl | None = Field(
        None,
        validation_alias=AliasChoices("PEAKCAST_PREFECT_API_URL", "PREFECT_API_URL"),
        description="An existing Prefect server to use, ending in `/api`. `PREFECT_API_URL` works too.",
    )
    server_password: SecretStr | None = Field(
        None, description="`user:password`, or a password for `admin`. Needed to serve beyond loopback."
    )
    public_url: ServiceUrl | None = Field(
        None, description="The address of `serve` in links, where others reach it by another name."
    )
    keep_runs_days: int = Field(90, ge=1, description="Prefect runs older than this are purged.")
    keep_reports_days: int = Field(90, ge=1, description="Report files older than this are deleted.")
    dask_address: str | None = Field(
        None, description="A Dask scheduler over which series and long backfills are spread."
    )

    @field_validator("home", "ca_bundle")
    @classmethod
    def _absolute(cls, path: Path | None) -> Path | None:
        return path and path.expanduser().resolve()

    @field_validator("language", mode="before")
    @classmethod
    def _language_code(cls, language: Any) -> Any:
        """As people and locales write it: KO, ko_KR.UTF-8, en-US."""
        return re.split(r"[-_.]", language.strip().lower())[0] if isinstance(language, str) else language

    @field_validator("database_url")
    @classmethod
    def _absolute_file(cls, url: SecretStr | None) -> SecretStr | None:
        """Served runs start in another folder, where a relative path would be another database."""
        scheme, _, path = url.get_secret_value().partition(":///") if url else ("", "", "")
        is_file = scheme.startswith("sqlite") and path not in ("", ":memory:")
        return SecretStr(f"{scheme}:///{Path(path).absolute()}") if is_file else url

    @field_validator("retry_delays", "update_times", mode="before")
    @classmethod
    def _split_commas(cls, values: Any) -> Any:
        return (
            [part.strip() for part in values.split(",") if part.strip()]
            if isinstance(values, str)
            else values
        )

    @property
    def is_simulated(self) -> bool:
        """Whether this is a home of the demo's."""
        return (self.home / SIMULATED_MARK).is_file()

    def folder(self, name: str = "") -> Path:
        """The home or a folder in it, made if need be."""
        folder = self.home / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            reason = error.strerror
        else:
            reason = None if os.access(folder, os.W_OK) else "Permission denied"
        if reason:
            raise InputError(
                f"Cannot write to {folder} ({reason}): set PEAKCAST_HOME to a folder that you own."
            )
        return folder

    def as_environment(self) -> dict[str, str]:
        """These settings for a child process, which may start in a folder without the `.env`."""
        environment = {}
        for name, value in self:
            if isinstance(value, SecretStr):
                value = value.get_secret_value()
            elif isinstance(value, tuple):
                value = ",".join(map(str, value)) or ","
            if value is not None:
                environment[f"{ENV_PREFIX}{name.upper()}"] = str(value)
        return environment

    def secrets(self) -> list[str]:
        """The values that must never be shown or stored."""
        return [value.get_secret_value() for _, value in self if isinstance(value, SecretStr)]


def _env_file_encoding() -> str:
    """Korean Windows saves text as cp949, and its PowerShell as UTF-16."""
    try:
        content = Path(".env").read_bytes()
        content.decode()
    except UnicodeDecodeError:
        return "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "cp949"
    except OSError:
        pass
    return "utf-8-sig"


def load_settings() -> Settings:
    try:
        return Settings(_env_file_encoding=_env_file_encoding())
    except UnicodeDecodeError:
        raise InputError("The file .env is in an unknown encoding: save it again as UTF-8.") from None
    except ValidationError as error:
        # Pydantic's own message quotes the value, which may be a key.
        problem = error.errors()[0]
        name = str(problem["loc"][0]).upper()
        name = name if "PREFECT" in name else ENV_PREFIX + name
        raise InputError(f"Correct the setting {name}: {problem['msg']}.") from None
