"""Numbers as people write them: thousands separators, decimal commas, and dashes for nothing."""

import re

import numpy as np
import pandas as pd

from tasks.files.errors import RowError, quote
from tasks.files.hints import Decimal

_EMPTY = re.compile(r"|[-–—]+|\.|n/?a|#n/a|<na>|nan|null|none|결측|없음", re.IGNORECASE)


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d\d?)?", re.ASCII)


_GRAMMARS = {Decimal.POINT: _grammar(".", ","), Decimal.COMMA: _grammar(",", ".")}
_TO_PLAIN = {
    Decimal.POINT: str.maketrans("", "", ", '’"),
    Decimal.COMMA: str.maketrans(",", ".", ". '’"),
}
_LONGEST_NUMBER = 40
# Fewer telling cells than this are typing slips, not the file's convention.
_LEAST_TELLING_SHARE = 0.05


def is_empty(cell: str) -> bool:
    return bool(_EMPTY.fullmatch(cell))


def is_number(cell: str) -> bool:
    return any(grammar.fullmatch(cell) for grammar in _GRAMMARS.values())


def find_decimal(cells: np.ndarray) -> tuple[Decimal | None, str | None]:
    """The decimal mark that the cells show, and a cell that could be read either way.

    >>> find_decimal(np.array(["1,234", "56,5"]))
    (<Decimal.COMMA: 'comma'>, '1,234')
    >>> find_decimal(np.array(["1,234", "56"]))
    (None, '1,234')
    """
    votes = dict.fromkeys(Decimal, 0)
    doubtful = []
    for cell in pd.unique(cells.ravel()):
        if "," in cell or "." in cell:
            fitting = [decimal for decimal, grammar in _GRAMMARS.items() if grammar.fullmatch(cell)]
            if len(fitting) == 1:
                votes[fitting[0]] += 1
            elif fitting:
                doubtful.append(str(cell))
    winner = max(votes, key=votes.__getitem__)
    is_telling = votes[winner] > _LEAST_TELLING_SHARE * len(doubtful)
    return winner if is_telling else None, next(iter(doubtful), None)


def parse_numbers(cells: np.ndarray, row_numbers: np.ndarray, heading: str, decimal: Decimal) -> np.ndarray:
    """Floats, with NaN for an empty cell. Anything else is an error."""
    codes, spellings = pd.factorize(cells)
    grammar, to_plain = _GRAMMARS[decimal], _TO_PLAIN[decimal]
    values = np.full(len(spellings), np.nan)
    for code, cell in enumerate(spellings):
        if len(cell) <= _LONGEST_NUMBER and grammar.fullmatch(cell):
            values[code] = float(cell.translate(to_plain))
        elif not is_empty(cell):
            among = f" with a decimal {decimal}, as the others have" if is_number(cell) else ""
            row = row_numbers[np.argmax(codes == code)]
            raise RowError(row, f"{quote(cell)} under {heading} is not a number{among}")
    return values[codes]
