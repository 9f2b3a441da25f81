"""A weighted mean of every monthly method, in which weights follow the errors of the last twelve months."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from models.errors import ModelError, NotEnoughHistory
from models.findings import Code, Finding
from models.sales.adjusted import adjusted_sarima, adjusted_winters
from models.sales.arima import ar_error, sarima
from models.sales.from_load import from_load
from models.sales.last_year import last_year
from models.sales.model import checked_fit
from models.sales.sample import Method, MonthlyForecast, Sample
from models.sales.transfer import transfer
from models.sales.winters import winters


class Member(NamedTuple):
    method: Method
    prior: float  # its weight before recent errors count


MEMBERS = {
    "winters": Member(winters, 1.0),
    "ar-error": Member(ar_error, 0.25),
    "sarima": Member(sarima, 0.5),
    "transfer": Member(transfer, 1.0),
    "adjusted-sarima": Member(adjusted_sarima, 4.0),
    "adjusted-winters": Member(adjusted_winters, 2.0),
    "from-load": Member(from_load, 6.0),
}
_SIMPLE = "last-year"
_SIMPLE_MEMBER = Member(last_year, 1.0)
_TRIAL_MONTHS = 12
# A member is wild if, in logs, a month is this far from the simple member's, plus three of its errors.
_WILD_LOG_DISTANCE = 0.2
_LEAST_ERROR = 0.002


def ensemble(sample: Sample, members: Mapping[str, Member] = MEMBERS) -> MonthlyForecast:
    fits = {_SIMPLE: checked_fit(last_year, sample)}
    left_out = {}
    failed_by_cause: dict[Finding, list[str]] = {}
    for name, member in members.items():
        try:
            fits[name] = _unless_wild(checked_fit(member.method, sample), fits[_SIMPLE])
        except ModelError as error:
            left_out[name] = str(error)
            # A short history is no fault, and would be reported every night for years.
            if not isinstance(error, NotEnoughHistory):
                failed_by_cause.setdefault(error.finding, []).append(name)
    findings = [
        Code.METHODS_LEFT_OUT.of(members=names, cause=cause) for cause, names in failed_by_cause.items()
    ]
    everyone = {_SIMPLE: _SIMPLE_MEMBER, **members}
    weights = _weights(sample, {name: everyone[name] for name in fits})
    shares = np.array(list(weights.values()))
    shared_months = min(len(fit.residuals) for fit in fits.values())
    return MonthlyForecast(
        values=shares @ [fit.values for fit in fits.values()],
        log_sd=shares @ [fit.log_sd for fit in fits.values()],
        residuals=shares @ [fit.residuals[len(fit.residuals) - shared_months :] for fit in fits.values()],
        details={
            "weights": weights,
            "left_out": left_out,
            "pulses": [pulse for fit in fits.values() for pulse in fit.details.get("pulses", ())],
        },
        findings=(*fits[_SIMPLE].findings, *findings),
    )


def _unless_wild(fit: MonthlyForecast, simple: MonthlyForecast) -> MonthlyForecast:
    compared = simple.values > 0
    with np.errstate(divide="ignore"):
        distance = np.abs(np.log(fit.values[compared] / simple.values[compared]))
    if (distance > _WILD_LOG_DISTANCE + 3 * simple.log_sd[compared]).any():
        raise ModelError(Code.STRAYS.of())
    return fit


def _weights(sample: Sample, members: Mapping[str, Member]) -> dict[str, float]:
    """Prior over squared error. A member too young to have been tried is taken to be a middling one."""
    if len(members) == 1:
        return dict.fromkeys(members, 1.0)
    errors = {name: _recent_error(member.method, sample) for name, member in members.items()}
    measured = [error for error in errors.values() if error is not None]
    middling = float(np.median(measured)) if measured else 1.0
    weights = {name: members[name].prior / (error or middling) ** 2 for name, error in errors.items()}
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def _recent_error(method: Method, sample: Sample) -> float | None:
    """The relative error of the method fitted a year earlier, over the months since."""
    try:
        forecast = checked_fit(method, sample.without_last(_TRIAL_MONTHS)).values
    except ModelError:
        return None
    actual = sample.energy.to_numpy()[-len(forecast) :]
    if not (size := np.nanmean(actual)) > 0:
        return None
    return max(float(np.sqrt(np.nanmean((forecast - actual) ** 2)) / size), _LEAST_ERROR)
