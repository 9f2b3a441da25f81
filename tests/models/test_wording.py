import ast
import re
from pathlib import Path
from string import Formatter

import pytest

from models.data.weather import WeatherOrigin
from models.findings import Code, Finding, Severity
from models.forecast import Product
from models.registry import PUBLISHING_ORDER
from models.wording import read_templates, term
from tasks.observations.checks import Flag
from tasks.store.runs import RunStatus

ROOT = Path(__file__).parents[2]
SOURCE = [path for name in ("models", "tasks", "flows", "peakcast") for path in (ROOT / name).rglob("*.py")]


def placeholders(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


@pytest.mark.parametrize("table", ["what", "do", "phrases"])
def test_both_languages_say_the_same_things_with_the_same_placeholders(table):
    english, korean = (
        {name: placeholders(template) for name, template in read_templates(language)[table].items()}
        for language in ("en", "ko")
    )
    assert korean == english


def test_every_code_has_its_sentence_and_every_trouble_its_remedy():
    templates = read_templates("en")
    assert set(templates["what"]) == {code.name.lower() for code in Code}
    assert set(templates["do"]) == {code.name.lower() for code in Code if code.severity > Severity.NOTE}


def test_every_code_is_used_and_is_given_what_its_sentences_need():
    templates, used, calls = read_templates("en"), set(), 0
    for path in SOURCE:
        text = path.read_text("utf-8")
        used |= set(re.findall(r"\bCode\.([A-Z_]+)", text))
        for node in ast.walk(ast.parse(text)):
            call = isinstance(node, ast.Call) and re.fullmatch(r"Code\.(\w+)\.of", ast.unparse(node.func))
            if call and None not in (given := {keyword.arg for keyword in node.keywords}):
                name, calls = call[1].lower(), calls + 1
                needed = placeholders(templates["what"][name] + templates["do"].get(name, ""))
                assert needed - {"night"} <= given, f"{path}:{node.lineno}"
    assert used == {code.name for code in Code}
    assert calls > 100


def test_every_model_state_and_flag_has_a_term():
    models = [name for names in PUBLISHING_ORDER.values() for name in names]
    terms = [*models, *Product, *RunStatus, *Flag, *(origin.label for origin in WeatherOrigin)]
    assert [each for each in terms if term(str(each), "ko") == each] == []


def test_findings_within_findings_are_stored_and_translated_and_other_text_is_kept():
    cause = Code.NOTHING_KNOWN.of(input="daily peak", day="2023-08-07")
    fallback = Code.FALLBACK.of(product=Product.PEAK, model="ensemble", cause=cause)
    finding = Finding.from_json(
        Code.NO_PRODUCT.of("St. Mary {0}", product=Product.PEAK, cause=fallback).to_json()
    )
    assert finding.told() == (
        "St. Mary {0}: no peak forecast. The peak model 'ensemble' could not be used: "
        "No daily peak is known before 2023-08-07."
    )
    assert finding.told("ko") == (
        "St. Mary {0}: 최대전력 예측이 없습니다. 최대전력의 '앙상블' 모형을 쓸 수 없었습니다: "
        "2023-08-07 이전의 일별 최대전력 자료가 없습니다."
    )
    assert Finding.of_text("HTTP {500}. Try later.").told("ko") == "HTTP {500}. Try later."
