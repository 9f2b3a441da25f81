"""EPSIS answers with JavaScript that fills a grid. It is read here, and never run."""

import re
from collections.abc import Iterator

from models.findings import Code
from tasks.sources.errors import TransientError
from tasks.sources.reply import Reply, require_success

_PUSH = re.compile(r"gridData\.push\(\s*\{([^{}]*)\}\s*\)")
# The value is the first quoted string, in a call or in a conditional expression.
_ASSIGNMENT = re.compile(r"""(c\d\d?)\s*=[^"';=]*["']([^"']*)["']""")
_LITERAL = re.compile(r"""(year|month|day)["']?\s*:\s*["']([^"']*)["']""")
_UNFINISHED_ROW = re.compile(r"\bc\d\d?\s*=\s*(text|\(|$)|gridData\.push")


def grid_rows(reply: Reply) -> Iterator[dict[str, str]]:
    """Each row's variables (`c1`, `c2`, ...) and the date fields of the push that follows them."""
    require_success(reply)
    script = reply.text
    if script.strip() and "gridData" not in script:
        raise TransientError(Code.REPLY_CUT.of())
    position = 0
    for push in _PUSH.finditer(script):
        if script.find("gridData.push", position, push.start()) >= 0:
            raise ValueError("a row of the reply is damaged")
        yield dict(_ASSIGNMENT.findall(script, position, push.start()) + _LITERAL.findall(push[1]))
        position = push.end()
    if _UNFINISHED_ROW.search(script, position):
        raise TransientError(Code.REPLY_CUT.of())
