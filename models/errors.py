"""Errors whose message is written for the user."""

from models.findings import Finding


class PeakcastError(Exception):
    """Work failed. The message names the cause and, where there is one, the cure.

    An error that may reach a page or an alert is raised with a `Finding`, so that it can be translated.
    """

    @property
    def finding(self) -> Finding:
        return self.args[0] if self.args and isinstance(self.args[0], Finding) else Finding.of_text(str(self))


class InputError(PeakcastError):
    """An argument, a setting or a file cannot be used as it is."""


class ModelError(PeakcastError):
    """A model cannot give a usable forecast, so the next one in line should be tried."""


class NotEnoughHistory(ModelError):
    """What is known is too short, too old or too full of gaps for this model."""


def finding_of(error: Exception) -> Finding:
    if isinstance(error, PeakcastError):
        return error.finding
    return Finding.of_text(f"{str(error).rstrip('.') or type(error).__name__}.")
