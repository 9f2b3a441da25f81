"""What a forecast must own up to: where its inputs came from, and whether they fell short."""

from datetime import datetime

from models.data.history import Known
from models.data.weather import WeatherOrigin
from models.findings import Code, Severity, worst_first
from models.forecast import LONG_RANGE, Forecast, Product
from tasks.publishing.long_range import summarise_inputs
from tasks.runtime.log import masked
from tasks.store.forecasts import Label, Mode, Quality


def label_forecast(known: Known, product: Product, mode: Mode, forecast: Forecast) -> Label:
    is_long_range = product in LONG_RANGE
    findings = worst_first(each.edited(masked) for each in forecast.findings)
    shortfalls = [str(finding) for finding in findings if finding.severity >= Severity.DEGRADED]
    stale_load = any(finding.code in (Code.STALE_LOAD, Code.FEW_HOURS) for finding in findings)
    standing = "provisional" if known.yesterday_is_provisional else "official"
    return Label(
        series=known.series.name,
        product=product,
        night=known.day,
        mode=mode,
        model=forecast.model,
        unit=known.series.energy_unit if product is Product.SALES else known.series.unit,
        quality=Quality.DEGRADED if shortfalls else Quality.GOOD,
        weather_origin=(WeatherOrigin.CLIMATOLOGY if is_long_range else known.target_weather[0].origin).label,
        load_origin="stale" if stale_load else standing,
        shortfalls=shortfalls,
        notes=[str(finding) for finding in findings if finding.severity < Severity.DEGRADED],
        inputs=summarise_inputs(known) if is_long_range else {},
        findings=findings,
        issued_at=datetime.combine(known.day, known.issue_time) if mode is Mode.UPDATE else None,
    )
