"""Tonight's forecasts: a task for each series, and in it one for each product."""

from datetime import date

from models.findings import Code, Finding
from models.forecast import Product
from tasks.orchestration.declaring import task
from tasks.orchestration.fan_out import fan_out
from tasks.publishing.issues import issue_night
from tasks.publishing.publisher import Publisher
from tasks.runtime.settings import Settings
from tasks.store.database import StoreError, StoreUnavailable
from tasks.store.forecasts import Mode


def forecast_every_series(settings: Settings, names: list[str], night: date, mode: Mode) -> list[Finding]:
    results = fan_out(
        settings,
        forecast_series,
        issue_night,
        [{"series": name, "night": night, "mode": mode} for name in names],
    )
    return [
        Code.NOT_FORECAST.of(name, cause=error) for name, error in zip(names, results, strict=True) if error
    ]


@task(task_run_name="forecast {series}")
def forecast_series(settings: Settings, series: str, night: date, mode: Mode) -> None:
    def publish_with_retries(publisher: Publisher, night: date, product: Product) -> None:
        try:
            publish(settings, publisher, night, product)
        except StoreUnavailable as error:
            raise StoreError(error.finding) from None  # or this task would retry it all again

    issue_night(settings, series, night, mode, publish_with_retries)


@task(task_run_name="forecast {publisher.series_name} {product}")
def publish(settings: Settings, publisher: Publisher, night: date, product: Product) -> None:
    publisher.publish(night, product)
