"""Log lines that hold no health data and no token."""

import logging
import re
import traceback
from typing import Any

_QUERY = re.compile(r"(?<=\S)\?\S+")
_PASSWORD_IN_URL = re.compile(r"(?<=://)[^/\s]*@")


class DiscreetFormatter(logging.Formatter):
    """Leaves out query strings, and the text of exceptions, which may quote a row or a file."""

    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None  # another handler may have cached the full text
        return _PASSWORD_IN_URL.sub("", _QUERY.sub("", super().format(record)))

    def formatException(self, exc_info: Any) -> str:
        error, lines, seen = exc_info[1], [], set()
        while error is not None and id(error) not in seen:
            seen.add(id(error))
            frames = "".join(traceback.format_tb(error.__traceback__))
            lines.append(f"{frames}{type(error).__module__}.{type(error).__qualname__}")
            error = error.__cause__ or error.__context__
        return "\nwhich led to\n".join(reversed(lines))
