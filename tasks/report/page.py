"""Fill a template, in the chosen language."""

import re
import tomllib
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from models.wording import show, term
from tasks.files.writing import write_atomically
from tasks.report.location import link
from tasks.runtime.settings import Settings


def load_words(language: str) -> dict[str, Any]:
    return tomllib.loads(
        files("tasks.report").joinpath(f"templates/words.{language}.toml").read_text("utf-8")
    )


@cache
def _environment(language: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tasks.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals.update(words=load_words(language), language=language, link=link)
    environment.tests["known"] = lambda value: not isinstance(value, jinja2.Undefined) and pd.notna(value)
    environment.filters.update(
        show=show,
        with_code=_with_code,
        term=partial(term, language=language),
    )
    return environment


def _with_code(text: str) -> Markup:
    """A sentence, with a capital at its start and its commands set as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text[:1].upper() + text[1:]))))


def draw_page(settings: Settings, template: str, **values: Any) -> str:
    """Only a page that is given a `navigation` links to others: one in a file stands alone."""
    page = _environment(settings.language).get_template(template)
    return page.render({"simulated": settings.is_simulated, "navigation": None} | values)


def write_page(settings: Settings, template: str, path: Path, **values: Any) -> None:
    write_atomically(path, draw_page(settings, template, **values).encode())
