"""Forecast one series' products, and store each whole."""

from dataclasses import replace
from datetime import date, time
from importlib.metadata import version

import numpy as np

from models.data.day_table import DAY
from models.data.history import Known
from models.data.weather import MAX_LEAD
from models.errors import ModelError, NotEnoughHistory
from models.findings import Code
from models.forecast import DAY_PRODUCTS, LONG_RANGE, PRODUCTS, QUANTILE_NAMES, Forecast, Product
from models.registry import Models
from tasks.publishing.labels import label_forecast
from tasks.publishing.long_range import digest_operator_files, still_holds
from tasks.runtime.log import NOT_ON_CONSOLE, log, masked
from tasks.runtime.settings import Settings
from tasks.store.database import open_store
from tasks.store.forecasts import Mode, Published, find_forecast, publish, read_values
from tasks.store.history_reader import load_history_despite_mistakes
from tasks.store.observations import last_row_ids
from tasks.store.runs import ProductOutcome, Result, read_outcomes, record_outcome

_RECORD_DAYS = 3 * 365


class Publisher:
    """Serves one series over a range of nights, so that history is read once and models keep their work."""

    def __init__(
        self,
        settings: Settings,
        series_name: str,
        first_night: date,
        last_night: date,
        mode: Mode,
        issue_time: time = time(0),
    ) -> None:
        self.series_name = series_name
        self._mode = mode
        self._store = open_store(settings)
        with self._store.read() as connection:
            row_ids = last_row_ids(connection)
        self._history, mistakes = load_history_despite_mistakes(
            settings, series_name, first_night, last_night, issue_time
        )
        self.products = [product for product in PRODUCTS if self._history.series.gets(product)]
        self.day_products = [product for product in self.products if product in DAY_PRODUCTS]
        self._ignored_files = [Code.FILE_IGNORED.of(cause=mistake) for mistake in mistakes]
        files = digest_operator_files(self._history.plan, self._history.calendar)
        self._inputs_version = f"{version('peakcast')} {row_ids} {self._history.series} {files}"
        self._models = Models()
        self._known: Known | None = None

    def has_weather_forecast(self, night: date) -> bool:
        return any(self._history.weather_forecasts.get(night, ())[:1])

    def is_done(self, night: date) -> bool:
        """Whether the night has been through already, without a failure, on these very inputs."""
        with self._store.read() as connection:
            outcomes = read_outcomes(connection, self.series_name, night, night, self._inputs_version)
        return sum(outcome.result is not Result.FAILED for outcome in outcomes) >= len(self.products)

    def publish(self, night: date, product: Product) -> ProductOutcome:
        if self._known is None or self._known.day != night:
            self._known = self._history.known_on(night, leads=MAX_LEAD)
        known = self._known
        with self._store.read() as connection:
            previous = find_forecast(connection, self.series_name, product, night, product in LONG_RANGE)
        holds = previous is not None and product in LONG_RANGE and still_holds(previous.label, known)
        was_run = previous and previous.label.night == night and previous.label.mode is not Mode.BACKFILL
        if previous and (
            (was_run and self._mode is Mode.BACKFILL) or (holds and not previous.label.shortfalls)
        ):
            return self._keep(previous, known)

        issue = self._models.issue(known)
        try:
            forecast = issue.forecast(product).noting(*self._ignored_files)
        except ModelError as error:
            result = Result.SKIPPED if isinstance(error, NotEnoughHistory) else Result.FAILED
            return self._record(
                ProductOutcome(self.series_name, night, product, result, cause=error.finding.edited(masked))
            )
        forecast = _with_record(forecast, product, issue.repaired)
        # A retry whose weather was fetched hours into the day must not replace the live record.
        has_hindsight = was_run and self._mode is Mode.LIVE and known.target_weather[0].age_h <= -1
        mode = Mode.RERUN if has_hindsight else self._mode
        label = label_forecast(known, product, mode, forecast)
        # A degraded long-range forecast is tried again each night, but replaced only by a better one.
        if previous and holds and len(label.shortfalls) >= len(previous.label.shortfalls):
            return self._keep(previous, known)
        for note in () if self._mode is Mode.BACKFILL else (*label.shortfalls, *label.notes):
            log.info("%s %s: %s", self.series_name, product, note, extra=NOT_ON_CONSOLE)
        origins = [] if product in LONG_RANGE else [weather.origin.label for weather in known.target_weather]
        with self._store.write() as connection:
            forecast_id = publish(connection, label, forecast, origins)
            outcome = ProductOutcome(self.series_name, night, product, Result.PUBLISHED, forecast_id)
            if self._mode is not Mode.UPDATE:
                record_outcome(connection, outcome, self._inputs_version)
        return outcome

    def _keep(self, previous: Published, known: Known) -> ProductOutcome:
        night = known.day
        if previous.label.product in DAY_PRODUCTS:  # Later products must agree with it.
            with self._store.read() as connection:
                rows = read_values(connection, previous.id)
            times, quantiles = rows["time"].to_numpy("datetime64[m]"), rows[list(QUANTILE_NAMES)].to_numpy()
            self._models.issue(known).standing[previous.label.product] = Forecast(
                times, rows["forecast"].to_numpy(), quantiles
            )
        result = Result.PUBLISHED if previous.label.night == night else Result.KEPT
        return self._record(
            ProductOutcome(self.series_name, night, previous.label.product, result, previous.id)
        )

    def _record(self, outcome: ProductOutcome) -> ProductOutcome:
        """The night's outcomes are its own: an update leaves them as they are."""
        if self._mode is not Mode.UPDATE:
            with self._store.write() as connection:
                record_outcome(connection, outcome, self._inputs_version)
        return outcome


def _with_record(forecast: Forecast, product: Product, known: Known) -> Forecast:
    """With the highest peak or the lowest hour of the last three years, given a year of them."""
    if product not in (Product.PEAK, Product.MINIMUM):
        return forecast
    name, table, extreme = (
        ("record_high", known.peak, np.nanmax)
        if product is Product.PEAK
        else ("record_low", known.hourly, np.nanmin)
    )
    loads = table.window(known.day - _RECORD_DAYS * DAY, known.day).reshape(_RECORD_DAYS, -1)
    record = float(extreme(loads)) if np.isfinite(loads).any(axis=1).sum() >= 365 else None
    return replace(forecast, details={**forecast.details, name: record})
