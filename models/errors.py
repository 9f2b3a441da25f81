"""Errors whose message is written for the user."""


class PeakcastError(Exception):
    """Work failed. The message names the cause and, where there is one, the cure."""


class InputError(PeakcastError):
    """An argument, a setting or a file cannot be used as it is."""


class ModelError(PeakcastError):
    """A model cannot give a usable forecast, so the next one in line should be tried."""


class NotEnoughHistory(ModelError):
    """What is known is too short, too old or too full of gaps for this model."""
