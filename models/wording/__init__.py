"""Sentences from templates, of which each language has one file.

Beside Python's own formats, a placeholder may be:

    {x:term}    one of our words or names, or a list of them, translated where the language has it
    {x:counts}  such words, each with a count
    {x:load}    a load, to as many digits as its size calls for
    {x:span}    a number of hours, as hours or days
"""

import tomllib
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any

ENGLISH = "en"
_LONGEST_IN_HOURS = 41


@cache
def read_templates(language: str) -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__name__).joinpath(f"{language}.toml").read_text("utf-8"))


def term(word: str, language: str) -> str:
    return read_templates(language)["terms"].get(word, word)


def show(value: float, beside: float = 0) -> str:
    """Whole numbers, unless the value and the one that it stands beside are both small.

    >>> show(85183.4), show(12.34), show(12.34, beside=85183.4)
    ('85,183', '12.3', '12')
    """
    return f"{value:,.0f}" if max(abs(value), abs(beside)) >= 100 else f"{value:.1f}"


def fill(template: str, language: str, /, **values: Any) -> str:
    """
    >>> fill("{h:span}, {flags:counts}: {load:load}", "ko", h=117, flags={"jump": 3}, load=0.062)
    '5일, 3 급변: 0.062'
    """
    return _Wording(language).format(template, **values).rstrip()


def phrase(name: str, /, language: str, **values: Any) -> str:
    return fill(read_templates(language)["phrases"][name], language, **values)


class _Wording(Formatter):
    def __init__(self, language: str) -> None:
        self._language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, list):
            separator = ", " if all(isinstance(each, str) for each in value) else " "
            return separator.join(self.format_field(each, format_spec) for each in value)
        if hasattr(value, "what"):  # a finding within another
            return value.what(self._language)
        match format_spec:
            case "term":
                return term(str(value), self._language)
            case "counts":
                return ", ".join(f"{count} {term(word, self._language)}" for word, count in value.items())
            case "load":
                return show(value) if abs(value) >= 100 else f"{value:.3g}"
            case "span" if value <= _LONGEST_IN_HOURS:
                return phrase("hours", self._language, count=value)
            case "span":
                return phrase("days", self._language, count=round(value / 24))
        return format(value, format_spec)
