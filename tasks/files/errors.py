"""Errors in a file. Readers state the row and the cause, and `naming` adds the file."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from models.errors import InputError
from models.findings import Code, Finding

_LONGEST_QUOTE = 60


class NotImported(InputError):
    """Something other than load or weather, and not a table gone wrong. In a zip it is passed over."""


class NoTable(NotImported):
    """There are no dated rows at all, as on a page of notes."""


class Unused(NotImported):
    """A part of a download that no model has a use for. In a folder too it is passed over."""


class RowError(InputError):
    def __init__(self, row: int, cause: str | Finding) -> None:
        super().__init__(Code.IN_ROW.of(row=row, cause=cause))


class BadRows(RowError):
    """Rows that cannot be read, with the cause of the first. If they are few, the rest goes in."""

    def __init__(self, rows: Iterable[int], cause: str | Finding) -> None:
        self.rows = sorted(set(rows))
        super().__init__(self.rows[0], cause)

    def note(self) -> str:
        others = (
            f" (and {len(self.rows) - 1:,} more, up to row {self.rows[-1]})" if len(self.rows) > 1 else ""
        )
        return f"left out: {self}{others}"


@contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        kind = type(error) if isinstance(error, NotImported) else InputError
        raise kind(Code.IN_FILE.of(name=printable(name), cause=error)) from None


def printable(text: str) -> str:
    r"""Text that cannot move a terminal's cursor or upset a database.

    >>> printable("전력\x1b[2J.csv")
    '전력?[2J.csv'
    """
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def quote(cell: object) -> str:
    text = printable(str(cell))
    return f"'{text[:_LONGEST_QUOTE]}...'" if len(text) > _LONGEST_QUOTE else f"'{text}'"
