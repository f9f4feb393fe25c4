"""CSV in which text stays text when a spreadsheet opens it."""

import polars as pl

_FORMULA = r"^(\s*[=+\-@]|[\t\r\n])"
_NUMBER = r"^[+-]?\d+(\.\d+)?$"


def as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """Puts an apostrophe before any text that would be run as a formula. Signed numbers are no formulas."""
    text = pl.col(pl.String)
    runs = text.str.contains(_FORMULA) & ~text.str.contains(_NUMBER)
    return frame.with_columns(pl.when(runs).then("'" + text).otherwise(text).name.keep())
