"""Python values as the text of a table's cells."""

import re
from typing import Any

_LONE_SURROGATE = re.compile("[\ud800-\udfff]")


def as_text(value: Any) -> str | None:
    """A whole number has no `.0`, so that it can be an id, and NaN is nothing."""
    text = str(value)
    if value is None or (not isinstance(value, str) and text in ("nan", "NaT", "<NA>")):
        return None
    if isinstance(value, float):
        return text.removesuffix(".0")
    return text if text.isascii() else _LONE_SURROGATE.sub("?", text)
